/// A small table, with every column both as numbers and as text.
#pragma once

#include "io/table.hpp"

namespace grid {

inline constexpr std::string_view kHoleNames =
    " bhid holeid hole holename holeno dhid drillhole borehole well wellid wellname uwi ";

struct WholeTable {
  explicit WholeTable(const std::string& file) : WholeTable(*open_table(file), file) {}
  WholeTable(Table& table, std::string file);

  /// As it is written, without blanks around it.
  std::string text(size_t column, size_t row) const;
  /// Such as "collars.csv, line 4".
  std::string place(size_t row) const;

  std::string path;
  Schema schema;
  std::vector<Column> numbers, codes;  ///< The codes stand for `words`.
  Words words;
  std::vector<std::uint64_t> lines;
};

/// The first column with one of these names, which stand between blanks.
std::optional<size_t> column_among(const Schema& schema, std::string_view names);

}  // namespace grid
