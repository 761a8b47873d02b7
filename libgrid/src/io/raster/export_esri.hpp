#pragma once

#include "io/output.hpp"
#include "io/raster/staged_raster.hpp"

namespace grid {

/// An ESRI ASCII grid as GDAL lays it out, but spelled on all cores, with the fewest digits that keep each
/// value. It writes no side files.
void write_esri_ascii(const StagedRaster& raster, const RasterFormat& format, const StagedFile& file);

}  // namespace grid
