/// How the ground sinks towards streams: by depth · roughness · exp(−d/width), where d is counted from the edge
/// of a stream's floor. The roughness says how badly the points around predict each other, and averages 1. So
/// valleys are deep among hills, and slight on a plain or on an even slope.
#pragma once

#include "core/surface.hpp"
#include "methods/space.hpp"
#include "methods/terrain/waters.hpp"

namespace grid {

class Valleys {
 public:
  double depth = 0, width = 1;

  Valleys() = default;
  Valleys(const SiteSource& sites, const Space& space, double floor);

  /// At most 0, at each position.
  Column at(const Positions& positions, const Course& streams) const;
  /// By generalised least squares. A depth that hardly exceeds its own error shrinks to nothing.
  void fit(const SiteSource& all, const Course& streams, const Space& space);

 private:
  Column roughness_at(const Positions& positions) const;
  double shape(double distance, double own_width) const {
    return -std::exp(-std::max(distance - floor_, 0.0) / own_width);
  }

  double floor_ = 0;
  double spacing_ = 1;
  SurfacePtr roughness_;
};

}  // namespace grid
