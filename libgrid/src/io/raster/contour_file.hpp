/// The contours of a raster's values, as a vector layer.
#pragma once

#include "io/output.hpp"
#include "io/raster/contours.hpp"

namespace grid {

/// The GDAL driver that the extension names; GeoJSON for a stream. Throws UsageError if there is none.
std::string contour_driver(const std::string& path);

/// Throws UsageError for a cube, classes or angles.
void require_contourable(const RasterInfo& info);

class ContourFile {
 public:
  /// Throws at once if the format cannot hold the lines, and warns if it loses their coordinate system.
  ContourFile(const WriteSettings& settings, const RasterInfo& info, std::vector<std::string>& warnings);

  /// `bands` has each band's range. `watch` is shown every line.
  void write(const StagedRaster& raster, const std::vector<ColumnSummary>& bands, const ContourSink& watch,
             std::vector<std::string>& warnings);
  StagedFile& file() { return file_; }

 private:
  void try_format(const RasterInfo& info, std::vector<std::string>& warnings) const;
  double interval_for(const carto::Range& range) const;

  std::string driver_;
  StagedFile file_;
  Setting<double> interval_;
  Setting<Levels> levels_;
};

}  // namespace grid
