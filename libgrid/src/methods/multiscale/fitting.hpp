/// Fits the variogram by likelihood. Each term has the sill of the terms around it and Student's t for its
/// distribution; otherwise a few huge anomalies would decide the model for the whole survey.
#pragma once

#include "methods/multiscale/survey.hpp"

namespace grid {

/// The parts of a variogram that are given; the others are to be fitted.
struct GivenVariogram {
  Setting<Exponents> exponents;
  Setting<Length> range;
  Setting<double> sill, nugget;
  Setting<ModelAxes> axes;
  Setting<Dip> dip;

  void bind(Binder& option);
  bool is_complete(bool has_depth) const {
    return exponents && range && sill && nugget && axes && (dip || !has_depth);
  }
  /// All but the dip.
  void settle(const Variogram& fitted);
};

/// The `samples` are some steps of a series, or one; the likelihood is summed over them. Fitted numbers are
/// rounded, so that the options that name them give the very same surface.
Variogram fit_variogram(const Space& space, std::span<const Readings> samples, const GivenVariogram& given);

}  // namespace grid
