/// Sibson's natural neighbours: each site weighs by the area that a new site at the position would take from
/// its Voronoi cell. Exact at the data, smooth between them, never overshoots. O(n log n) to fit, O(1) a cell.
#pragma once

#include "methods/method.hpp"

namespace grid {

Method natural_method();

}  // namespace grid
