#pragma once

#include "grid/report.hpp"
#include "io/seismic/traces.hpp"
#include "vi3d/flags.hpp"

namespace grid::vi3d {

/// The input, in any format, as traces. Picks are resampled; their card's values go into `flags`.
Traces read_functions(Flags& flags, RunReport& report);

}  // namespace grid::vi3d
