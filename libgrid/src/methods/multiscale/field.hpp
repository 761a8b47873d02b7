/// The model's surface. One sparse system gives the field's most likely values at the sites and at nodes in the
/// gaps. Any other position is then one more conditional, on the nearest of those.
#pragma once

#include "core/surface.hpp"
#include "methods/multiscale/survey.hpp"

namespace grid {

/// The bands are the value, the standard error of a reading at the position, and the root of the local sill;
/// `bands` says how many of them are wanted.
SurfacePtr fit_field(const Space& space, const Readings& observations, const Variogram& variogram,
                     size_t bands);

}  // namespace grid
