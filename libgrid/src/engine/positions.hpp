#pragma once

#include "engine/dataset.hpp"
#include "io/text/write_table.hpp"

namespace grid {

/// A second table of a job, such as that of `--at` or `--test`.
struct SecondTable {
  Points points;                   ///< In the job's CRS.
  std::vector<Column> as_written;  ///< The coordinates before any conversion.
  std::vector<std::string> coord_names;
  Crs written_crs;
  std::vector<TextColumn> kept;
};

/// Reads it with the columns that were named for the inputs if it has them, and otherwise finds its own.
/// Without `with_values`, every row is kept. `keep` names further columns to read as text, or is "all".
SecondTable read_second_table(const std::string& path, const Dataset& dataset, const ReadSettings& settings,
                              bool with_values, RunReport& report, const std::vector<std::string>& keep = {});

}  // namespace grid
