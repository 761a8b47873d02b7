#pragma once

#include "core/box.hpp"
#include "grid/points.hpp"
#include "grid/report.hpp"
#include "io/columns.hpp"
#include "io/crs.hpp"

namespace grid {

/// What the points are for.
struct ReadPurpose {
  size_t dims = 2;                ///< Unless the settings name the coordinates.
  bool positions_only = false;    ///< No values; every row is kept, with NaN if it has no position.
  bool takes_all_values = false;  ///< If several columns could be the value, read them all.
  std::string group{};            ///< A column of labels, read as one more channel.
  Crs target{};                   ///< To convert to; if unknown, that of the first file.
};

/// Turns files into batches of usable points, and accounts for every row in the report.
class PointReader {
 public:
  /// A batch, and an estimate of all the rows that its file has, or 0.
  using Sink = std::function<void(const Points&, std::uint64_t)>;

  PointReader(ReadSettings settings, ReadPurpose purpose, RunReport& report, Progress progress = {});

  /// Throws DataError if the files hold no usable point.
  void read(const std::vector<std::string>& paths, const Sink& sink);
  Points read_all(const std::vector<std::string>& paths);
  /// One file, which may turn out to hold no point.
  void read_table(Table& table, const std::string& name, const Sink& sink);

  const Crs& crs() const { return purpose_.target; }
  /// The first file's, before any conversion.
  const Crs& source_crs() const { return source_crs_; }
  std::vector<std::string> value_names() const;
  /// The grid of the input, if that was one raster.
  const std::optional<GridSpec>& grid() const { return grid_; }

 private:
  class FileReader;

  ReadSettings settings_;
  ReadPurpose purpose_;
  RunReport& report_;
  Progress progress_;
  Crs stated_crs_;
  Crs source_crs_;
  std::optional<GridSpec> grid_;
  size_t file_count_ = 1;
};

/// Throws DataError unless there is a point, and a value in every channel.
void require_points(const InputReport& input);

/// Widens the summary's range to hold the column, passing over NaN.
void widen(ColumnSummary& summary, const Column& column);

/// Warns of values such as −9999 at either end of a channel's range.
void warn_of_sentinels(RunReport& report);

}  // namespace grid
