/// How the ground sinks towards streams: by depth · relief · exp(−d/width), where d is counted from the edge of
/// a stream's floor. The relief is the spread of the heights around, so valleys are deep in the hills and
/// slight on a plain.
#pragma once

#include "methods/space.hpp"
#include "methods/terrain/waters.hpp"

namespace grid {

class Valleys {
 public:
  double depth = 0, width = 1;

  Valleys() = default;
  Valleys(const SiteSource& sites, double floor);

  /// At most 0. `distance` is that from p to the nearest stream.
  double at(const Vec& p, double distance) const;
  /// By generalised least squares. A depth that hardly exceeds its own error shrinks to nothing.
  void fit(const SiteSource& all, const Course& streams, const Space& space);

 private:
  double relief_at(const Vec& p) const;
  double shape(double distance, double own_width) const {
    return -std::exp(-std::max(distance - floor_, 0.0) / own_width);
  }

  double floor_ = 0;
  SitesPtr sample_;
  std::shared_ptr<const PointTree> tree_;
};

}  // namespace grid
