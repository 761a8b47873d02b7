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

/// How strongly the names hold a pair of coordinates, as `NameReading::strength`; 0 if they do not.
int coordinate_score(const std::vector<std::string>& names);

/// Dates, times, and their parts.
bool is_time_name(std::string_view name);
/// Whole dates only.
bool is_date_name(std::string_view name);
/// By its name, or by its first text.
bool holds_dates(const TableColumn& column);
/// Bearings, azimuths and their kind.
bool is_direction_name(std::string_view name);
/// Depths, heights and z.
bool is_height_name(std::string_view name);
bool is_depth_name(std::string_view name);
/// "mg/l", "ft", "ppm" and their kind.
bool is_unit(std::string_view text);
/// Whether the name is one of the blank-separated `words`, whatever its case, unit and punctuation.
bool is_named(std::string_view name, std::string_view words);

struct ColumnRequest {
  std::vector<std::string> coords{};  ///< Names, or positions from 1; none to find them.
  std::vector<std::string> values{};  ///< The same, or ranges of positions, or "all".
  size_t dims = 2;                    ///< How many coordinates to find.
  std::optional<bool> geographic{};   ///< What the CRS says, if one is known.
  bool needs_values = true;
  bool takes_all_values = false;
  std::vector<size_t> words{};  ///< Columns of text that may be the value, if no numbers are left.
};

struct ColumnChoice {
  std::vector<size_t> coords;
  std::vector<size_t> values;
  bool lon_lat = false;  ///< The names or the content say that the coordinates are degrees.
  bool guessed = false;  ///< Only their places suggested the coordinates.
  std::vector<std::string> warnings{};
};

/// Throws, listing the candidates, where the choice would be a guess.
ColumnChoice choose_columns(const Schema& schema, const ColumnRequest& request, const std::string& file);

/// Tests coordinates that the user did not name against the data. Returns warnings that name the `--coords` to
/// give, and throws DataError if they cannot be coordinates at all.
std::vector<std::string> doubt_coordinates(const Schema& schema, const ColumnChoice& choice, bool names_values,
                                           const Crs& crs, const std::string& file);

/// By position from 1, or by name; "name:7" is only a name.
std::optional<size_t> find_column(const Schema& schema, std::string_view wanted);
size_t require_column(const Schema& schema, std::string_view wanted, std::string_view option,
                      const std::string& file);

/// Its name, or "column 3".
std::string column_title(const Schema& schema, size_t index);

}  // namespace grid
