/// Distance weighting: Σ wᵢ·fᵢ / Σ wᵢ over the nearest sites, those within a radius, or both, in 2-D and 3-D.
/// Never overshoots; with inverse weights it is exact at the data. O(n) to fit, O(k + log n) a cell.
#pragma once

#include "methods/method.hpp"

namespace grid {

Method idw_method();

}  // namespace grid
