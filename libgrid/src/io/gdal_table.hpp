#pragma once

#include "io/table.hpp"

namespace grid {

/// Whatever GDAL reads: the vertices of a vector layer with its fields, a spreadsheet, or a raster's valid
/// cells.
std::unique_ptr<Table> open_gdal_table(const std::string& path, const ReadSettings& settings);
/// The same for a stream, which is first read into memory.
std::unique_ptr<Table> open_gdal_table(Input input, const ReadSettings& settings);

}  // namespace grid
