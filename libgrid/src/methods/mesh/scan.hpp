#pragma once

#include "core/surface.hpp"
#include "methods/mesh/mesh.hpp"

namespace grid {

/// Scan-converts the mesh into a tile, with NaN where it has no triangle. Gives the very numbers of
/// `Mesh::weights` and `Mesh::snap`.
void scan_convert(const Mesh& mesh, const Tile& tile, Bands out);

}  // namespace grid
