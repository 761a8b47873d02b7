/// Bends a surface through a few points, such as wells. What it misses them by is kriged, and taken off.
#pragma once

#include "model/stage.hpp"

namespace grid {

/// The stage changes nothing until it has been given the surface's `errors` at the points, in work coordinates.
StagePtr tied(const Stage& stage, Points errors, const Box& data, const Space& space);

StagePtr tie_stage();

}  // namespace grid
