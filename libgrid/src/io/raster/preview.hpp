#pragma once

#include "core/box.hpp"
#include "io/raster/staged_raster.hpp"

namespace grid {

/// A shaded, coloured PNG of the first band, with a dot at each of `marks`. For a cube: the middle level, and
/// below it the middle west–east and south–north sections, on one colour scale.
std::string draw_preview(const StagedRaster& raster, const std::vector<Vec>& marks);

}  // namespace grid
