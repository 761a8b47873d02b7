#pragma once

#include "core/sites.hpp"
#include "model/frame.hpp"

namespace grid {

/// The grid whose nodes the sites are, if they fill a good part of one with cells that are not far from square.
std::optional<GridSpec> lattice_of(const SiteSource& sites, const Frame& frame);

}  // namespace grid
