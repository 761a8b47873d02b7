/// Lines of equal value, by GDAL's marching squares. The raster is read a strip at a time.
#pragma once

#include "io/map/geometry.hpp"
#include "io/map/ticks.hpp"
#include "io/raster/staged_raster.hpp"

namespace grid {

struct Contour {
  size_t band = 0;
  double interval = 0;
  double multiple = 0;     ///< Of the interval; a whole number.
  carto::Polyline line{};  ///< In the grid's coordinates. A closed one repeats its first vertex.
  double levels = 1;       ///< How many intervals the values span.
  double offset = 0;       ///< A level that was asked for by itself; the interval is then 0.

  double level() const { return interval > 0 ? rounded(multiple * interval, 15) + 0.0 : offset; }
};

using ContourSink = std::function<void(const Contour&)>;

/// Gives the lines at every multiple of `interval`, each whole. They end at empty cells, and where they would
/// enter a square of four nodes that a fault touches. `range` holds the band's values.
void trace_contours(const StagedRaster& raster, size_t band, const carto::Range& range, double interval,
                    const ContourSink& sink);
/// The same for one level.
void trace_level(const StagedRaster& raster, size_t band, const carto::Range& range, double level,
                 const ContourSink& sink);

}  // namespace grid
