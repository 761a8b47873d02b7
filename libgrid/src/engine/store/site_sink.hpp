#pragma once

#include <optional>

#include "engine/store/site_store.hpp"

namespace grid {

/// Gathers sites that are made from others, slice by slice and in canonical order.
class SiteSink {
 public:
  /// They go to a store at `path`, or stay in memory if that is empty.
  SiteSink(std::string path, const Curve& curve);

  void append(Points slice);
  /// Null if there was none.
  SourcePtr finish();

 private:
  std::string path_;
  Curve curve_;
  Points points_;
  SiteLayout layout_;
  std::optional<SegmentWriter> writer_;
};

}  // namespace grid
