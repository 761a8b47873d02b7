#pragma once

#include "core/sites.hpp"
#include "methods/mesh/triangulation.hpp"

namespace grid {

/// The exact Delaunay triangulation, built in blocks on all threads. `vertices` are the sites, followed by any
/// extra points, which must lie outside the sites' box. It has no triangles if all lie on one line.
///
/// CGAL breaks ties between cocircular points by their coordinates, so the result is unique: it does not depend
/// on the blocks, and a triangle is the same in every subset of the points that holds its corners.
Triangulation triangulate(const Sites& sites, const Positions& vertices, size_t block_size = 24'000);

}  // namespace grid
