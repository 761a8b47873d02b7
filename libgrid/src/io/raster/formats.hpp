#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/surface.hpp"
#include "grid/grid_spec.hpp"
#include "grid/report.hpp"
#include "io/write_settings.hpp"

namespace grid {

/// What a raster holds, apart from its values.
struct RasterInfo {
  GridSpec spec{};
  std::string crs{};  ///< WKT.
  std::vector<std::string> band_names{};
  std::vector<std::pair<std::string, std::string>> metadata{};
  std::string level_name = "z";
  Steps steps{};
  ValueKind kind = ValueKind::Number;
  std::vector<std::string> legend{};   ///< As in `Raster`.
  std::optional<BandLayout> layout{};  ///< If it is known which bands are errors, slopes and distances.
  // In the grid's coordinates:
  std::vector<Vec> points{};               ///< The data, if they are few enough to draw.
  std::vector<std::vector<Vec>> faults{};  ///< Contours stop at them.
  std::string subject{};                   ///< The value's name, if the bands are named after its statistics.
  std::string unit{};                      ///< Of the values, if the user has stated it.
  std::vector<ColumnSummary> coords{};     ///< The input's columns, which name the axes.
  bool is_difference = false;              ///< The values are heights above another surface.
};

class StagedFile;
class StagedRaster;

/// The settings for writing, completed by the defaults of the format.
struct RasterFormat {
  std::string name;
  /// Converts the GeoTIFF that the tiles were gathered in; null if that is the result.
  void (*convert)(const StagedRaster&, const RasterFormat&, StagedFile&) = nullptr;
  bool holds_bands = true;
  bool holds_cubes = true;
  bool doubles = false;
  double nodata = 0;
  std::vector<std::string> creation_options{};
  bool data_file = false;  ///< RSF: the samples stand in a file of their own.
};

/// The usual name of the format that the settings ask for; "" if they leave it to the extension.
std::string driver_name(const WriteSettings& settings);

bool is_geotiff_name(std::string_view path);

/// Throws UsageError for an unknown extension, format or creation option.
RasterFormat raster_format(const std::string& path, const WriteSettings& settings);

}  // namespace grid
