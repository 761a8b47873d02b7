#pragma once

#include "methods/faults/segments.hpp"

namespace grid {

/// A plane by weighted least squares, point by point. Across points that lie nearly on a line it stays level,
/// and equal values come out exactly.
class PlaneFit {
 public:
  struct Plane {
    Xy centre;
    double height = kNaN;
    Xy slope;
    double radius = 0;  ///< Of the points about the centre (RMS).

    double at(Xy p) const { return height + dot(slope, p - centre); }
  };

  void add(Xy p, double value, double weight) {
    if (weight_ == 0) plane_ = {p, value, {}};
    const double share = weight / (weight_ += weight);
    const Xy offset = p - plane_.centre;
    const double rise = value - plane_.height;
    plane_.centre = plane_.centre + share * offset;
    plane_.height += share * rise;
    const std::array terms{offset.x * offset.x, offset.x * offset.y, offset.y * offset.y, offset.x * rise,
                           offset.y * rise};
    for (size_t k = 0; k < terms.size(); ++k) moments_[k] = (1 - share) * (moments_[k] + share * terms[k]);
  }

  Plane plane() const {
    const auto [xx, xy, yy, xz, yz] = moments_;
    const double least = (xx + yy - std::hypot(xx - yy, 2 * xy)) / 2;
    const double ridge = std::max(0.02 * (xx + yy) - least, 0.0);
    const double determinant = (xx + ridge) * (yy + ridge) - xy * xy;
    if (!(determinant > 0)) return plane_;
    const Xy slope{(yy + ridge) * xz - xy * yz, (xx + ridge) * yz - xy * xz};
    return {plane_.centre, plane_.height, (1 / determinant) * slope, std::sqrt(xx + yy)};
  }

 private:
  double weight_ = 0;
  Plane plane_;
  std::array<double, 5> moments_{};
};

}  // namespace grid
