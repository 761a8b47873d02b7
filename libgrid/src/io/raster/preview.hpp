/// The raster as a map that can be read without the file: see docs/maps.md.
#pragma once

#include <map>

#include "io/output.hpp"
#include "io/raster/contours.hpp"

namespace grid {

/// Throws UsageError unless the name is that of a PNG, an SVG or a stream.
void check_preview_name(const std::string& path);

class Preview {
 public:
  /// Throws at once if it could not be drawn or written.
  Preview(const WriteSettings& settings, const RasterInfo& info);

  /// Keeps as much of a line as will be seen.
  void add(const Contour& contour);
  void write(const StagedRaster& raster, std::vector<std::string>& warnings) const;
  StagedFile& file() { return file_; }

 private:
  StagedFile file_;
  Setting<std::string> title_;
  Setting<Ramp> ramp_;
  carto::Spot pixel_{};                              ///< The finest detail that is drawn, on the ground.
  std::map<size_t, std::vector<Contour>> contours_;  ///< For each band of values that is shown.
};

}  // namespace grid
