#pragma once

#include "io/crs.hpp"
#include "io/text/write_table.hpp"

namespace grid {

/// The format of a table of points, by its extension: "CSV", or a GDAL driver. Throws UsageError for an
/// extension that promises something else, or a file whose other layers would be lost.
std::string point_format(const std::string& path);

/// A feature for each row. The first `dims` columns are its point, and the others its fields.
void write_layer(const std::string& path, const std::vector<std::string>& names,
                 const std::vector<Column>& columns, size_t dims, std::span<const TextColumn> texts,
                 const Crs& crs, std::vector<std::string>& warnings);

}  // namespace grid
