#pragma once

#include "core/surface.hpp"
#include "methods/neighbours/candidates.hpp"
#include "methods/shepard/nodal.hpp"

namespace grid {

/// Adds each of the given nodes, in their order, into the positions within its own radius. Writes a band for
/// each channel and then, if asked, each channel's gradient; NaN where no node reaches.
void blend_nodes(const Sites& sites, const NodalFunctions& nodal, std::span<const std::uint32_t> nodes,
                 const Group& group, bool gradient, Bands out);

/// For a position that no node reaches: the node's function at its rim, fading to its site's value further out.
void extend_node(const Sites& sites, const NodalFunctions& nodal, std::uint32_t node, const Vec& position,
                 bool gradient, Bands out);

}  // namespace grid
