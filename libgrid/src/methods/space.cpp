#include "methods/space.hpp"

namespace grid {

Matrix Space::axes_at(const Vec& p) const {
  const double from_axis = sphere_radius > 0 ? std::sqrt(square(p[0]) + square(p[1])) : 0;
  if (from_axis == 0) return kIdentity;
  const Vec east{-p[1] / from_axis, p[0] / from_axis, 0};
  const Vec up{p[0] / sphere_radius, p[1] / sphere_radius, p[2] / sphere_radius};
  return {east, Vec{-up[2] * east[1], up[2] * east[0], from_axis / sphere_radius}, up};
}

Vec Space::nearest_to(const Vec& p) const {
  if (sphere_radius == 0) return p;
  const double length = std::sqrt(squared_distance(p, {}));
  if (length == 0) return {sphere_radius, 0, 0};
  const double lift = sphere_radius / length;
  return {lift * p[0], lift * p[1], lift * p[2]};
}

}  // namespace grid
