#pragma once

#include "io/raster/staged_raster.hpp"

namespace grid {

/// A shaded, coloured PNG of the first band. For a cube: the middle level, and
/// below it the middle west–east and south–north sections, on one colour scale.
std::string draw_preview(const StagedRaster& raster);

}  // namespace grid
