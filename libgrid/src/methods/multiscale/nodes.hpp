/// Positions that fill the gaps between sites, so that everything has neighbours on all sides. They lie in
/// cells that halve towards the sites until they hold only a few, and are anchored on the sites' box.
#pragma once

#include "methods/space_index.hpp"

namespace grid {

/// The finest cells are given up if there would be more than `most` nodes.
std::vector<Column> place_nodes(const Space& space, const SitesPtr& sites, size_t most);

}  // namespace grid
