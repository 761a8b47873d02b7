/// The standard normal distribution.
#pragma once

#include <cmath>
#include <numbers>

namespace grid {

inline double normal_density(double z) {
  return std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
}

/// The probability of a value below z.
inline double normal_share(double z) {
  return std::erfc(-z / std::numbers::sqrt2) / 2;
}

/// Its inverse, for a share between 0 and 1, by halving.
inline double normal_score(double share) {
  double low = -40;
  double high = 40;
  for (int step = 0; step < 60 && share != 0.5; ++step)
    (normal_share((low + high) / 2) < share ? low : high) = (low + high) / 2;
  return (low + high) / 2;
}

}  // namespace grid
