/// Distance weighting: s(p) = Σ wᵢ·fᵢ / Σ wᵢ over the nearest sites, those within a radius R, or both, in 2-D
/// and 3-D. The weight is 1/rᵖ, as in gdal_grid's `invdist`, or (1 − r/R)ᵖ or (1 + cos(π·r/R))/2, as for
/// FreeUSP's vi3d. Never overshoots; with inverse weights it is exact at the data. O(n) to fit, O(k + log n) a
/// cell.
#pragma once

#include "methods/method.hpp"

namespace grid {

MethodPtr idw_method();

}  // namespace grid
