/// A wide gap whose whole rim is level is most likely flat, like a lake that returned no laser pulse. A smooth
/// method carries the banks' slopes on into it; natural neighbours, which see the rim alone, do not.
#pragma once

#include "core/sites.hpp"
#include "core/surface.hpp"

namespace grid {

class LevelGaps {
 public:
  /// What the sites' hull is to a gap that reaches it: a sign that it is no lake, or a cut through the lake.
  enum class Edge { Open, Shore };

  /// Gaps count from eight cells across. 2-D, and one channel.
  LevelGaps(const SiteSource& sites, double cell, Edge edge);

  bool any() const { return any_; }
  /// The surface, giving way to natural neighbours in such gaps.
  SurfacePtr flatten(SurfacePtr surface) const;

 private:
  Edge edge_;
  double step_;
  SitesPtr means_;
  Column on_rim_;  ///< 1 or 0 for each mean.
  bool any_ = false;
};

}  // namespace grid
