#pragma once

#include "methods/mesh/triangulation.hpp"
#include "methods/method.hpp"

namespace grid {

/// The constrained Delaunay triangulation of one channel of points and of breaklines, whose vertices and
/// crossings are appended to `vertices`. A point that lies on a line takes the line's height. Lines that meet
/// agree on it.
Triangulation triangulate_with_breaklines(Points& vertices, const FitContext& context);

/// A constrained Delaunay triangulation of positions alone.
struct LineMesh {
  std::shared_ptr<Points> vertices;  ///< Those given, then the lines' own and their crossings.
  Triangulation triangulation;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> on_lines;  ///< Edges, the lesser vertex first; sorted.

  bool is_on_line(std::uint32_t a, std::uint32_t b) const {
    return std::ranges::binary_search(on_lines, std::pair(std::min(a, b), std::max(a, b)));
  }
};

LineMesh triangulate_lines(Points vertices, const std::vector<Breakline>& lines);

}  // namespace grid
