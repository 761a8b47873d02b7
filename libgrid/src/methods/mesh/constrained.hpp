#pragma once

#include "methods/mesh/triangulation.hpp"
#include "methods/method.hpp"

namespace grid {

/// The constrained Delaunay triangulation of one channel of points and of breaklines, whose vertices and
/// crossings are appended to `vertices`. A point that lies on a line takes the line's height. Throws DataError,
/// naming the place, where lines meet at unequal heights.
Triangulation triangulate_with_breaklines(Points& vertices, const FitContext& context);

}  // namespace grid
