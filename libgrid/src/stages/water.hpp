/// Streams and lakes. The points tell how much lower the ground is near a stream, and the method maps the rest.
/// The surface is then bent so that each stream falls and each lake is level.
#pragma once

#include "model/stage.hpp"

namespace grid {

/// The places along the streams and shores of a planned stage, in work coordinates.
std::vector<Column> water_places(const Stage& stage);
/// The stage bends nothing until it has been given its own `heights` at those places. Adds what is doubtful to
/// `warnings`.
StagePtr with_water_heights(const Stage& stage, const Column& heights, std::vector<std::string>& warnings);

StagePtr water_stage();

}  // namespace grid
