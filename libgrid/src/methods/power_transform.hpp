/// Box and Cox's (1964) transform, g(y) = ((y + c)^λ − 1) / λ, which is the logarithm for λ = 0. It makes the
/// errors of skewed values about normal, and alike at low and at high values.
#pragma once

#include "methods/method.hpp"

namespace grid {

struct PowerTransform {
  double power = 1;  ///< 1 leaves the values as they are.
  double shift = 0;
  /// Above this it goes on as a straight line. An exponential tail beyond all the data would inflate totals.
  double top = kInfinity;

  bool is_identity() const { return power == 1; }
  /// −∞ for what lies below all possible values.
  double forward(double value) const;
  double slope(double value) const;
  /// Never below 0, unless it is the identity.
  double inverse(double transformed) const;
  /// Transforms the first channel, and the errors.
  void apply(Points& points) const;
};

/// The likeliest one, given each site's neighbours. It is the identity if a value is negative, or if it gains
/// too little.
PowerTransform fit_power_transform(const SiteSource& sites, const Space& space);

}  // namespace grid
