#pragma once

#include <string>
#include <vector>

#include "grid/array.hpp"

#pragma GCC visibility push(default)
namespace grid {

/// Scattered measurements. All columns have the same length.
struct Points {
  std::vector<Column> coords{};            ///< x, y and, in 3-D, z. Longitude comes before latitude.
  std::vector<Column> values{};            ///< One column a channel. NaN marks a value that was not measured.
  std::vector<std::string> value_names{};  ///< One a channel; may be left empty.
  std::string crs{};  ///< Anything that GDAL accepts, such as "EPSG:4326"; empty if unknown.
  /// For each channel of texts, such as classes or dates, the texts; its values are places in that list. Empty
  /// for a channel of numbers, and may be left empty altogether.
  std::vector<std::vector<std::string>> labels{};
  Column errors{};  ///< Each point's standard error, as by the option "error"; empty if they are not known.

  std::size_t size() const { return coords.empty() ? 0 : coords.front().size(); }
  std::size_t dims() const { return coords.size(); }
  std::size_t channels() const { return values.size(); }
};

}  // namespace grid
#pragma GCC visibility pop
