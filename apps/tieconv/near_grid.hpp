/// Tiepoints that are, in file order, the nodes of a possibly distorted grid. They are triangulated by rule.
#pragma once

#include "grid/classic.hpp"

namespace grid::tieconv {

/// Whether a site is (−999, −999), the mark of a missing node.
bool is_null_site(const Points& rows, size_t row);

/// The number of nodes in a row, if the sites form a grid that does not fold.
std::optional<size_t> detect_grid(const Points& rows, double tolerance);

/// Finds the grid's width and moves each null site to where its row or column would have it.
std::optional<size_t> restore_null_sites(Points& rows, double tolerance);

/// Every cell split along the same diagonal, and a far point on the trend beyond each side.
TriangleSurface grid_mesh(Points rows, size_t width, const TrendSurface& trend);

}  // namespace grid::tieconv
