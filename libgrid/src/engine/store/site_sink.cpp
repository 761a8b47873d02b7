#include "engine/store/site_sink.hpp"

namespace grid {

SiteSink::SiteSink(std::string path, const Curve& curve) : path_(std::move(path)), curve_(curve) {
  if (!path_.empty()) writer_.emplace(path_, 1024);
}

void SiteSink::append(Points slice) {
  if (slice.size() == 0) return;
  layout_ = {layout_.size + slice.size(), slice.dims(), slice.channels(), {}, {}, !slice.errors.empty()};
  if (writer_) return writer_->append(Sites(std::move(slice), curve_));
  if (points_.size() > 0) return append_points(points_, slice, 0, slice.size());
  points_ = std::move(slice);
}

SourcePtr SiteSink::finish() {
  if (layout_.size == 0) return nullptr;
  if (!writer_) return std::make_shared<Sites>(std::move(points_), curve_);
  writer_->commit();
  return std::make_shared<SiteStore>(std::vector{path_}, layout_.dims, layout_.channels, curve_, nullptr,
                                     layout_.has_errors);
}

}  // namespace grid
