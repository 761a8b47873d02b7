#pragma once

#include "grid/report.hpp"
#include "io/table.hpp"

namespace grid {

struct TiepointRows {
  std::vector<Column> columns;
  std::vector<std::uint64_t> numbers;  ///< Of the rows that were kept, from 1.
};

/// Warns if the names of the given columns say that they are not the new line, new sample, old line and old
/// sample (or, of three, line, sample and z), in that order. `option`, with {} for a list, names the columns.
void check_tiepoint_names(const Schema& schema, const std::string& name,
                          const std::vector<std::string>& columns, std::string_view option, RunReport& report);

/// The given columns (names, or positions from 1) as plain numbers, in file order. Rows with a blank are
/// skipped, and so are those that QGIS marks as disabled.
TiepointRows read_tiepoint_rows(Table& table, const std::string& name, const std::vector<std::string>& columns,
                                RunReport& report);

}  // namespace grid
