#pragma once

#include "grid/report.hpp"
#include "io/table.hpp"

namespace grid {

struct TiepointRows {
  std::vector<Column> columns;
  std::vector<std::uint64_t> numbers;  ///< Of the rows that were kept, from 1.
};

/// The given columns (names, or positions from 1) as plain numbers, in file order. Rows with a blank are
/// skipped, and so are those that QGIS marks as disabled.
TiepointRows read_tiepoint_rows(Table& table, const std::string& name, const std::vector<std::string>& columns,
                                RunReport& report);

}  // namespace grid
