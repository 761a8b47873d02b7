#pragma once

#include "methods/method.hpp"
#include "methods/neighbours/distance_weights.hpp"

namespace grid {

/// Distance weighting one position at a time, for what `DistanceWeights` cannot do: distances round the
/// context's faults, and sites with errors. A weight is taken as the inverse of a variance that is the
/// context's `unexplained` one at the distance `spacing`, and a site's own variance is added to that.
SurfacePtr weigh_carefully(const SitesPtr& sites, const Weighting& weighting, const FitContext& context,
                           double spacing);

}  // namespace grid
