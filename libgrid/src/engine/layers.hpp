/// Surfaces that never cross. The one with the most picks is mapped as it is, and each of the others through
/// its thickness from its neighbour, which is never below zero.
#pragma once

#include "engine/design.hpp"

namespace grid {

/// Turns the sites' values into that surface and those thicknesses, and fills in `design.layers`.
void stack_layers(Design& design, RunReport& report);

/// Without `--ordered`: a note if two bands cross that never do at the points.
void note_crossing_layers(const Design& design, RunReport& report);

}  // namespace grid
