#pragma once

#include "methods/method.hpp"
#include "validate/roughness.hpp"

namespace grid {

/// A standard error as a function of a predictor p, the method's own error or else the distance to the nearest
/// site, and of the local roughness r: √(floor + scale · p^power) · r^local. It levels off at `cap`.
struct ErrorModel {
  double floor = 0;
  double scale = 1;
  double power = 2;
  double local = 0;  ///< 0, ½ or 1.
  double cap = kInfinity;
  double cell = 0;        ///< Of the means from which the roughness is measured.
  Roughness roughness{};  ///< If `local` is above 0.

  void scale_variance(double factor) {
    floor *= factor;
    scale *= factor;
  }

  double at(double predictor, double rough) const {
    const double raised = power == 2 ? square(predictor) : std::pow(std::abs(predictor), power);
    const double variance = (floor + scale * raised) * (local == 0 ? 1 : local == 1 ? square(rough) : rough);
    if (cap == kInfinity || variance == 0) return std::sqrt(variance);
    const double fullness = square(square(variance / square(cap)));
    return std::sqrt(variance / std::sqrt(std::sqrt(1 + fullness)));
  }
};

/// Fits a model for each channel to the errors that the plan makes on held-out sites. The context asks for
/// errors.
std::vector<ErrorModel> calibrate_errors(const Observations& data, const Plan& plan, const FitContext& context);

}  // namespace grid
