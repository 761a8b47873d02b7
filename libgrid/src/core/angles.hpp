#pragma once

#include <array>
#include <cmath>
#include <numbers>

namespace grid {

inline constexpr double kDegree = std::numbers::pi / 180;

/// Sine and cosine of an angle in degrees; exact at right angles, so that all points at a pole coincide.
inline std::array<double, 2> sin_cos(double degrees) {
  int quarter = 0;
  const double rest = std::remquo(degrees, 90.0, &quarter) * kDegree;
  const double s = std::sin(rest);
  const double c = std::cos(rest);
  switch (static_cast<unsigned>(quarter) % 4) {
    case 0: return {s, c};
    case 1: return {c, 0 - s};
    case 2: return {0 - s, -c};
    default: return {-c, s};
  }
}

/// The symmetric matrix that keeps lengths along `azimuth` (degrees clockwise from north) and multiplies those
/// across it by `ratio`.
inline std::array<std::array<double, 2>, 2> stretch_across(double azimuth, double ratio) {
  const auto [s, c] = sin_cos(azimuth);
  return {{{s * s + ratio * c * c, (1 - ratio) * s * c}, {(1 - ratio) * s * c, c * c + ratio * s * s}}};
}

}  // namespace grid
