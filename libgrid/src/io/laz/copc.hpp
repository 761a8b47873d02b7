/// A Cloud Optimized Point Cloud is LAZ whose chunks are the nodes of an octree.
#pragma once

#include "io/laz/chunk_table.hpp"

namespace grid::laz {

/// For each chunk, a box in real coordinates that holds its points. Throws Damage unless the hierarchy and the
/// chunks agree one to one.
std::vector<Box> copc_boxes(const Layout& layout, const PackedFile& file, std::span<const Chunk> chunks);

}  // namespace grid::laz
