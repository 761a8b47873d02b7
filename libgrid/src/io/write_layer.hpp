#pragma once

#include <functional>

#include "io/crs.hpp"
#include "io/text/write_table.hpp"

namespace grid {

/// The format of a table of points, by its extension: "CSV", or a GDAL driver. Throws UsageError for an
/// extension that promises something else, or a file whose other layers would be lost.
std::string point_format(const std::string& path);

/// Whether a layer should store the texts as numbers: not "007" or a number of twenty digits, which are codes.
bool holds_numbers(const TextColumn& column);

struct LayerLayout {
  std::vector<std::string> names;  ///< Of the columns of numbers. The first `dims` are the feature's point.
  size_t dims = 2;
  std::vector<std::pair<std::string, bool>> texts{};  ///< Each column's name, and whether it holds numbers.
  Crs crs{};
};

/// Takes some rows, and tells how many of them it has written.
using WriteRows = std::function<void(const std::vector<Column>&, std::span<const TextColumn>,
                                     const std::function<void(size_t)>& written)>;

/// A feature for each row that `supply` passes to its argument.
void write_layer(const std::string& path, const LayerLayout& layout,
                 const std::function<void(const WriteRows&)>& supply, std::vector<std::string>& warnings);
void write_layer(const std::string& path, const std::vector<std::string>& names,
                 const std::vector<Column>& columns, size_t dims, std::span<const TextColumn> texts,
                 const Crs& crs, std::vector<std::string>& warnings);

}  // namespace grid
