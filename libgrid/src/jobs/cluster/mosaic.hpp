/// Blocks that were written as GeoTIFFs of their own, put together.
#pragma once

#include "io/raster/grid_writer.hpp"

namespace grid {

struct MosaicPiece {
  std::string path;
  Window window;
  OutputReport tally;  ///< Its ranges and its cells without a value.
};

/// A window of a grid, as a grid.
GridSpec part_of(const GridSpec& spec, const Window& window);

/// How blocks must be written for this output. Throws UsageError if the settings do not suit it.
WriteSettings block_settings(const std::string& output, const WriteSettings& settings);

/// One file; or, for ".vrt", an index to the pieces, which go to the folder NAME.tiles beside it.
/// `judge` may throw before anything is put in place.
void write_mosaic(const std::vector<MosaicPiece>& pieces, const RasterInfo& info, const std::string& output,
                  const WriteSettings& settings, RunReport& report,
                  const std::function<void(const OutputReport&)>& judge);

}  // namespace grid
