/// `--carry-over`: the steps of a series share what they know of each station.
#pragma once

#include "engine/design.hpp"

namespace grid {

/// Adds a reading to each step for the stations that miss it. The default does so only where that clearly
/// helps, and then says so in the design's options.
void carry_stations_over(Design& design, RunReport& report);

}  // namespace grid
