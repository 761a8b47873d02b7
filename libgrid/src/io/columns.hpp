/// Which columns are the coordinates, and which the values.
#pragma once

#include "io/table.hpp"

namespace grid {

struct NameReading {
  Role role = Role::None;
  int strength = 0;  ///< 3: the name is just that; 2: it holds such a word; 1: it hints at it.
};

/// Understands "Easting (m)", "VL_LATITUDE", "geoBreite", "station_id" and their kind.
NameReading read_column_name(std::string_view name);

struct ColumnRequest {
  std::vector<std::string> coords{};  ///< Names, or positions from 1; none to find them.
  std::vector<std::string> values{};
  size_t dims = 2;                   ///< How many coordinates to find.
  std::optional<bool> geographic{};  ///< What the CRS says, if one is known.
  bool needs_values = true;
  bool takes_all_values = false;
};

struct ColumnChoice {
  std::vector<size_t> coords;
  std::vector<size_t> values;
  bool lon_lat = false;  ///< The names or the content say that the coordinates are degrees.
};

/// Throws, listing the candidates, where the choice would be a guess.
ColumnChoice choose_columns(const Schema& schema, const ColumnRequest& request, const std::string& file);

/// By name, or by position from 1.
std::optional<size_t> find_column(const Schema& schema, std::string_view wanted);
size_t require_column(const Schema& schema, std::string_view wanted, std::string_view option,
                      const std::string& file);

/// Its name, or "column 3".
std::string column_title(const Schema& schema, size_t index);

}  // namespace grid
