#include "engine/preparation.hpp"

#include "core/parallel.hpp"
#include "core/text.hpp"

namespace grid {

Duplicates duplicates_rule(const Options& options) {
  return static_cast<Duplicates>(options.choice("duplicates", {"mean", "median", "min", "max", "error"}));
}

std::string describe_position(const Frame& frame, const Vec& work) {
  const Vec p = frame.from_work(work);
  return frame.dims() == 2 ? fmt::format("({:.12g}, {:.12g})", p[0], p[1])
                           : fmt::format("({:.12g}, {:.12g}, {:.12g})", p[0], p[1], p[2]);
}

Preparation::Preparation(Frame work_frame, const Options& options, size_t channels)
    : frame(std::move(work_frame)),
      curve(frame.to_work(frame.data_box()), frame.work_dims()),
      duplicates(duplicates_rule(options)),
      logged_channels(options.has("log") ? channels : 0) {}

SitesPtr Preparation::apply(Points points) const {
  try {
    sort_and_merge(points, duplicates, curve);
  } catch (const RepeatedPosition& repeat) {
    fail("there are duplicate points at {}; merge them with --duplicates mean, median, min or max",
         describe_position(frame, repeat.position));
  }
  for (size_t c = 0; c < logged_channels; ++c) {
    parallel_ranges(points.size(), 1 << 16, [&](size_t first, size_t last) {
      for (size_t i = first; i < last; ++i) points.values[c][i] = std::log(points.values[c][i]);
    });
  }
  return std::make_shared<Sites>(std::move(points), curve);
}

}  // namespace grid
