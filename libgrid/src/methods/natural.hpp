/// Natural neighbours: s(p) = Σ aᵢ·fᵢ / Σ aᵢ, where aᵢ is the area that a new site at p would take from the
/// Voronoi cell of site i. These are Sibson's coordinates, as in CGAL's manual "2D and Surface Function
/// Interpolation". Exact at the data, smooth between them, never overshoots. O(n log n) to fit, O(1) a cell.
#pragma once

#include "methods/method.hpp"

namespace grid {

MethodPtr natural_method();

}  // namespace grid
