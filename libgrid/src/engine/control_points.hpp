/// A second file of points beside a planned surface: `--tie` and `--check`.
#pragma once

#include "engine/design.hpp"

namespace grid {

/// Makes the surface pass through the points of `--tie`.
void tie_surface(Design& design, RunReport& report);

/// Fills in `report.check`.
void check_surface(const Design& design, RunReport& report);

}  // namespace grid
