#pragma once

#include "core/box.hpp"
#include "core/settings.hpp"

namespace grid {

/// With h in ranges, as in gstat: e⁻ʰ; (1 + h)·e⁻ʰ; (1 + h + h²/3)·e⁻ʰ; 1 − 1.5h + 0.5h³ up to 1; exp(−h²).
enum class Shape { Exponential, Matern32, Matern52, Spherical, Gaussian };

/// Turns offsets into ranges: the horizontal matrix, and then the vertical factor.
using Metric = std::array<double, 5>;

struct Covariance {
  Shape shape = Shape::Exponential;
  double range = 1;  ///< Along the azimuth.
  double sill = 1;   ///< Without the nugget.
  double nugget = 0;
  double azimuth = 0;
  double ratio = 1;    ///< The range along the azimuth, over that across it,
  double z_ratio = 1;  ///< and over the vertical one.

  Metric metric() const;
  /// The nugget as a share of the sill, but never so small that a matrix could be singular.
  double noise() const { return std::max(nugget / sill, 1e-11); }
};

/// The value of `--model-anisotropy`.
struct ModelAxes {
  double azimuth = 0;
  double ratio = 1;
  double z_ratio = 1;
};

void parse_value(const OptionText& option, ModelAxes& axes);
std::string spell_value(const OptionSpec& spec, const ModelAxes& axes);

/// The parts of a model that are given; the others are to be fitted.
struct GivenCovariance {
  Setting<Shape> shape;
  Setting<Length> range;
  Setting<double> sill, nugget;
  Setting<ModelAxes> axes;

  void bind(Binder& option);
  /// What is not given keeps the default of `Covariance`.
  Covariance model() const;
  void settle(const Covariance& fitted);
};

/// Whether a squared distance from `position` is only the rounding of its coordinates. With a nugget the
/// surface jumps at a site, so a node that was meant to lie on one must count as on it.
inline bool coincide(const Vec& position, double distance2) {
  return distance2 <= square(1e-14) * squared_distance(position, Vec{});
}

}  // namespace grid
