/// Where positions lie, and so how far apart they are: in the plane, in a volume, on the sphere, or in a plane
/// that faults cut. A method that asks a `Space`, and a `SpaceIndex` for neighbours, need not know which.
#pragma once

#include <memory>

#include "core/matrix.hpp"

namespace grid {

class Faults;

struct Space {
  size_t dims = 2;
  double sphere_radius = 0;  ///< If it is above 0, positions are 3-D and lie on that sphere.
  std::shared_ptr<const Faults> faults{};
  Matrix stretch = kIdentity;  ///< From the user's axes to work coordinates, by `--anisotropy` and `--z-scale`.

  bool is_sphere() const { return sphere_radius > 0; }
  bool has_depth() const { return dims == 3 && sphere_radius == 0; }
  /// Whether positions may be stretched and moved without leaving the space or crossing a fault.
  bool is_linear() const { return sphere_radius == 0 && !faults; }

  /// Turns an offset from p into its parts towards the east, the north and up.
  Matrix axes_at(const Vec& p) const;
  /// The position of the space that is nearest to p.
  Vec nearest_to(const Vec& p) const;
};

}  // namespace grid
