#pragma once

#include "engine/dataset.hpp"
#include "io/text/write_table.hpp"

namespace grid {

/// A second table of a job, such as that of `--at` or `--test`.
struct SecondTable {
  Points points;  ///< In the job's CRS. Any value is followed by the covariates; those that it lacks are empty.
  std::vector<Column> as_written;  ///< The coordinates before any conversion.
  std::vector<std::string> coord_names;
  Crs written_crs;
  std::vector<TextColumn> kept;
  Column chainages{};  ///< Of a section.
};

/// For a table that may not fit in memory.
struct InParts {
  double most_bytes = kInfinity;
  double bytes_per_row = 0;  ///< What the caller will need for each row, beyond the row itself.
  /// Gets the rows of every part but the last, which is returned and alone has the names and the CRS.
  std::function<void(const SecondTable&)> take{};
};

/// Reads it with the columns that were named for the inputs if it has them, and otherwise finds its own.
/// Without `with_values`, every row is kept. `keep` names further columns to read as text, or is "all".
SecondTable read_second_table(const std::string& path, const Dataset& dataset, const ReadSettings& settings,
                              bool with_values, RunReport& report, const std::vector<std::string>& keep = {},
                              const InParts& parts = {});

/// Positions `step` apart along each line of a file, from its start. For lon/lat, chainages are in metres.
SecondTable read_sections(const std::string& path, const Dataset& dataset, const Length& step,
                          RunReport& report, const std::function<void(double rows)>& require_room);

/// A column for each of the dataset's covariates, from the channels of the same names; empty if there is none.
std::vector<Column> covariates_among(const Points& points, const Dataset& dataset);

}  // namespace grid
