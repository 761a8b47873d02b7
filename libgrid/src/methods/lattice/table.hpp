#pragma once

#include "core/surface.hpp"

namespace grid {

/// A costly smooth 2-D surface, evaluated only at the nodes of a lattice over `box` and bicubic between them.
/// Nodes are computed when first needed. The lattice is anchored on the box, so a value still depends on its
/// position alone. Well beyond the box, or if the nodes would be too many, the surface itself answers.
SurfacePtr tabulated(SurfacePtr surface, const Box& box, double step);

/// The most memory that takes, for each band.
double table_bytes(const Box& box, double step);

}  // namespace grid
