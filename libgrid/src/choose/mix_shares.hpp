#pragma once

#include "methods/multiscale/mix.hpp"

namespace grid {

/// At each test: the model's miss, and what a whole share of each part would add to it.
struct MixEvidence {
  Column misses, natural, spline;

  double rmse(const MixShares& shares) const;
};

/// The shares that make the misses least, drawn towards none by as much as the evidence is weak. They change
/// smoothly with it, and are rounded to hundredths.
MixShares best_shares(const MixEvidence& evidence);

}  // namespace grid
