/// The convex hull of sites in the plane.
#pragma once

#include "core/sites.hpp"
#include "methods/faults/segments.hpp"

namespace grid {

class Hull {
 public:
  explicit Hull(const Positions& sites);

  double area() const;
  /// How far within it p lies; 0 or less for a place outside.
  double depth_of(Xy p) const;
  /// The place within it that is nearest to p.
  Xy nearest_to(Xy p) const;

 private:
  std::vector<Xy> corners_;  ///< Anticlockwise.
  std::vector<Xy> ways_;     ///< From each corner towards the next, as a unit vector.
};

}  // namespace grid
