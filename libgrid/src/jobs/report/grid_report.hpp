#pragma once

#include "engine/design.hpp"

namespace grid {

/// The page of `grid --report`: for each value a paragraph on the method, the map, the validation and the
/// variogram.
std::string grid_report(const Design& design, const RunReport& report);

}  // namespace grid
