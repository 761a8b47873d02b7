#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "grid/grid_spec.hpp"

#pragma GCC visibility push(default)
namespace grid {

/// Told the stage ("reading", "fitting", "gridding"…) and the share of it that is done. Calls never overlap,
/// but may come from any thread. Throw from it to cancel the job; no output is then left behind.
using Progress = std::function<void(std::string_view stage, double fraction)>;

struct ColumnSummary {
  std::string name;
  double min = 0;
  double max = 0;
};

struct InputFile {
  std::string path;
  std::string format;  ///< How it was understood, in words.
  std::vector<std::string> columns;
};

/// `rows = points + skipped + merged`.
struct InputReport {
  std::vector<InputFile> files;
  std::uint64_t rows = 0;
  std::uint64_t points = 0;
  std::uint64_t skipped = 0;   ///< Blank, unreadable or filtered out.
  std::uint64_t filtered = 0;  ///< Those of the skipped that a filter, or the default for LAS, dropped.
  std::uint64_t merged = 0;    ///< Rows that repeated a position.
  std::vector<ColumnSummary> coords;
  std::vector<ColumnSummary> values;
  std::string crs;  ///< Its name; empty if unknown.
};

/// The errors on held-out points, with all the covariates that are used and without this one.
struct CovariateGain {
  std::string name;
  double rmse_with = 0;
  double rmse_without = 0;
  bool used = false;
};

struct MethodReport {
  std::string name;
  std::string options;  ///< The explicit options that give the same result.
  std::string reason;   ///< Why `auto` chose it.
  std::vector<std::string> details;
  std::vector<CovariateGain> covariates{};  ///< If `auto` tried any.
  std::string description{};                ///< What `auto` chose, in a few words.
  /// The RMSE to expect between the points, in the value's unit; of several value columns, the first one's.
  std::optional<double> expected_error{};
  std::string accuracy{};  ///< The same as a sentence, for every column.
};

struct OutputReport {
  std::string path;
  std::string format;
  std::optional<GridSpec> grid;
  std::vector<ColumnSummary> bands;
  std::uint64_t cells = 0;  ///< Cells of a grid, or rows of a table.
  std::uint64_t nodata = 0;
  std::string preview;
  std::string contours{};
  std::vector<std::string> legend{};  ///< As in `Raster`.
  std::optional<double>
      unsupported{};  ///< The share of a grid's cells about which the points say next to nothing.
};

/// One method's errors on held-out points; predicted minus observed.
struct MethodScore {
  std::string name;
  std::string options;
  double rmse = 0;
  double mae = 0;
  double bias = 0;
  double seconds = 0;
  bool ties_best = false;                ///< The difference from the best is within noise.
  std::string failure;                   ///< Why it could not be scored.
  std::optional<double> rmse_of_logs{};  ///< With the option "log", which the methods are then ranked by.
  /// With the option "uncertainty": the share of the errors that lie within 1.96 standard errors.
  std::optional<double> coverage{};
};

struct ComparisonReport {
  std::string validation;  ///< How points were held out, in words.
  std::uint64_t held_out = 0;
  std::vector<MethodScore> methods;  ///< Best first; the plain mean is among them as "mean".
  std::vector<MethodScore> failed;
  std::string command;  ///< Makes the winner's grid.
};

/// How far a warp misses one tiepoint, in pixels of the source image.
struct TiepointResidual {
  std::uint64_t row = 0;  ///< From 1.
  double column_error = 0;
  double row_error = 0;
};

/// A row for each zone and level.
struct VolumeReport {
  std::string area_unit;  ///< In words, such as "m2". In 3-D it is that of a volume.
  std::string volume_unit;
  std::vector<std::string> zones;    ///< Of each row.
  std::vector<std::string> columns;  ///< "level", "area" and so on.
  std::vector<std::vector<double>> rows;
};

/// The map's errors at independent points; the map minus the point.
struct CheckReport {
  std::uint64_t count = 0;
  double bias = 0;
  double rmse = 0;
  double p95 = 0;  ///< Of the absolute errors, like the next.
  double worst = 0;

  std::string summary() const;
};

/// What was read, dropped, merged, chosen and written.
struct RunReport {
  InputReport input;
  MethodReport method;
  OutputReport output;
  std::optional<ComparisonReport> comparison;
  std::vector<TiepointResidual> residuals;
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
  double seconds = 0;
  std::optional<VolumeReport> volumes{};
  std::optional<CheckReport> check{};

  std::string to_json() const;
  /// A few lines for people, without the notes and warnings. `verbose` adds the method's details.
  std::string summary(bool verbose = false) const;
};

}  // namespace grid
#pragma GCC visibility pop
