#pragma once

#include "methods/method.hpp"

namespace grid {

/// A standard error as a function of a predictor p, the method's own error or else the distance to the nearest
/// site: √(floor + scale · p^power).
struct ErrorModel {
  double floor = 0;
  double scale = 1;
  double power = 2;

  double at(double predictor) const {
    return std::sqrt(floor + scale * (power == 2 ? square(predictor) : std::pow(predictor, power)));
  }
};

/// Fits a model for each channel to the errors that the plan makes on held-out sites.
std::vector<ErrorModel> calibrate_errors(const SiteSource& sites, const Plan& plan, const FitContext& context);

}  // namespace grid
