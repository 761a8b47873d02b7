/// The kinds of table in what GDAL opens.
#pragma once

#include "io/gdal/layers.hpp"
#include "io/table.hpp"

namespace grid {

/// Reads `size` columns and rows from `first` of a band, counted from 1, with NaN for no value.
using CellSource = std::function<void(int band, const std::array<int, 2>& first, const std::array<int, 2>& size,
                                      double* values)>;

struct OpenedFile {
  std::string name;  ///< For messages.
  std::string path;  ///< For GDAL.
  std::shared_ptr<MemoryFile> memory{};
  GDALDatasetUniquePtr dataset{};
  CellSource own_cells{};  ///< If the raster's values are not GDAL's.

  /// As for `CellSource`.
  void read_cells(int band, const std::array<int, 2>& first, const std::array<int, 2>& size,
                  double* values) const;
};

/// Has a netCDF raster read by CF's rules, and leaves any other as it is. Returns false if GDAL would misplace
/// it.
bool follow_cf(OpenedFile& raster);

/// Opens `file.path`, and chooses among its layers, rasters and variables.
std::unique_ptr<Table> gdal_table(OpenedFile file, const ReadSettings& settings);

/// The layer's fields, then x, y, and perhaps z and m; or, without geometry, the cells of a sheet. Only the
/// first kind takes `file` over.
std::unique_ptr<Table> layer_table(OpenedFile& file, OGRLayer& layer, const ReadSettings& settings);

/// Cells with tabs between them, under the rules for text. `origin` says where they are from.
std::unique_ptr<Table> tabbed_table(const std::string& file, std::string text, const std::string& origin,
                                    const ReadSettings& settings);

/// The sheet that the settings name, or else the only one that holds points. `open` makes the table of one.
std::unique_ptr<Table> choose_sheet(const std::vector<std::string>& names,
                                    const std::function<std::unique_ptr<Table>(size_t)>& open,
                                    const ReadSettings& settings, const std::string& file);

/// x, y, then the bands. `crs` serves if the raster states none.
std::unique_ptr<Table> raster_table(OpenedFile file, const std::string& crs = "");

struct CfTable {
  std::unique_ptr<Table> table{};  ///< Null if no variable has a position.
  /// If the settings ask for no more than the bands of one variable on an even grid: its name.
  std::string raster{};
  CellSource cells{};  ///< Of that raster, north first.
};

/// A netCDF file by the CF conventions: a row for each element of a variable, and a column for each variable
/// that has a value there.
CfTable cf_table(const OpenedFile& file, const ReadSettings& settings);

}  // namespace grid
