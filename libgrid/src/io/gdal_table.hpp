#pragma once

#include "io/table.hpp"

namespace grid {

/// Whatever GDAL reads: the vertices of a vector layer with its fields, a spreadsheet, or a raster's valid
/// cells.
std::unique_ptr<Table> open_gdal_table(const std::string& path, const ReadSettings& settings);
/// The same for a stream, which is first read into memory.
std::unique_ptr<Table> open_gdal_table(Input input, const ReadSettings& settings);

/// The one file of data in a zip archive, or the one that `layer` names. Spreadsheets, which are archives too,
/// go to GDAL whole.
std::unique_ptr<Table> open_zip_table(Input input, const ReadSettings& settings, const ReadSettings& hints);

/// Whether GDAL knows a file as a raster. Unless it is `binary`, formats that a plain table could pass for do
/// not count.
bool is_gdal_raster(const std::string& path, bool binary);

/// The files that GDAL reads for a data set, if it has several.
std::vector<std::string> gdal_files(const std::string& path);

}  // namespace grid
