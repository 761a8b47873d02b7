#pragma once

#include "methods/lattice/lattice.hpp"

namespace grid {

/// Precisions compare a site's error with what good neighbours can tell. Where there are only noisy sites, that
/// would smooth the whole area away, so they are raised there until a few dozen together count as one good one.
/// `spacing` is the sites' mean one.
LatticePoints with_lonely_precisions_raised(LatticePoints points, const Lattice& lattice, double spacing);

}  // namespace grid
