#pragma once

#include <unordered_set>

#include "core/box.hpp"
#include "grid/points.hpp"
#include "grid/report.hpp"
#include "io/columns.hpp"
#include "io/crs.hpp"
#include "io/extra_columns.hpp"
#include "io/ground.hpp"
#include "io/strays.hpp"
#include "io/unit_watch.hpp"

namespace grid {

/// What the points are for.
struct ReadPurpose {
  size_t dims = 2;                          ///< Unless the settings name the coordinates.
  bool positions_only = false;              ///< No values; every row is kept, with NaN if it has no position.
  bool takes_all_values = false;            ///< If several columns could be the value, read them all.
  bool expects_repeats = false;             ///< The user has said what becomes of rows at one position.
  std::optional<ColumnChoice> columns{};    ///< If there is nothing to choose.
  std::string group{};                      ///< A column of labels, read as one more channel.
  std::string_view group_option = "group";  ///< That named it.
  std::vector<ExtraColumn> extras{};        ///< Further channels, after that.
  bool classes = false;                     ///< The values are such.
  std::vector<size_t> texts{};       ///< Columns that follow as further channels, spelled out in `words`.
  Crs target{};                      ///< To convert to; if unknown, that of the first file.
  std::optional<Heights> heights{};  ///< Likewise.
  std::shared_ptr<Ground> ground{};  ///< To subtract from the heights.
  std::optional<Box> needed{};       ///< In the target's system. Points outside it may be left out.
  Share share{};                     ///< Of each file. The first takes all of one that cannot be shared.

  /// Whether each point's label is its file.
  bool labels_files() const { return group_option == "level-by" && group == "files" && !columns; }
};

/// A value such as >30, which the points hold as 30.
struct BoundedValue {
  Vec position{};
  size_t column = 0;  ///< Among the values.
  double value = 0;
  int side = 0;  ///< As in `RowRemark`.
};

/// Removes points from a batch.
using Sieve = std::function<void(Points&)>;
/// Passes all the points that were read through a sieve.
using Resieve = std::function<void(const Sieve&)>;

/// Turns files into batches of usable points, and accounts for every row in the report.
class PointReader {
 public:
  /// A batch, and an estimate of all the rows that its file has, or 0.
  using Sink = std::function<void(const Points&, std::uint64_t)>;

  PointReader(ReadSettings settings, ReadPurpose purpose, RunReport& report, Progress progress = {});

  /// Folders and lists stand for their files. These may turn out to hold no point; `conclude` says so.
  void read(const std::vector<std::string>& paths, const Sink& sink);
  void read_table(Table& table, const std::string& name, const Sink& sink);
  /// `conclude_reading`, for what this reader has read.
  void conclude(const Resieve& resieve) const;
  Points read_all(const std::vector<std::string>& paths);

  const Crs& crs() const { return purpose_.target; }
  /// The first file's, before any conversion.
  const Crs& source_crs() const { return source_crs_; }
  Heights heights() const { return purpose_.heights.value_or(Heights{}); }
  std::vector<std::string> value_names() const;
  /// The grid of the input, if that was one raster.
  const std::optional<GridSpec>& grid() const { return grid_; }
  const Outskirts& outskirts() const { return outskirts_; }
  const Words& words() const { return words_; }
  /// For a sink that has spelled out its batch, so that a column of names takes no more memory than a batch.
  void forget_words() { words_.clear(); }
  /// Those of them that are among the values.
  const std::unordered_set<double>& class_words() const { return class_words_; }
  const std::vector<BoundedValue>& bounds() const { return bounds_; }
  const std::vector<std::array<Vec, 3>>& triangles() const { return triangles_; }
  /// With `Holds::Either` settled.
  const std::vector<ExtraColumn>& extras() const { return purpose_.extras; }
  /// How many lay wholly outside what is needed.
  size_t files_passed_over() const { return files_passed_over_; }

 private:
  class FileReader;

  ReadSettings settings_;
  ReadPurpose purpose_;
  RunReport& report_;
  Progress progress_;
  Crs stated_crs_;
  Crs source_crs_;
  std::optional<GridSpec> grid_;
  Outskirts outskirts_;
  UnitWatch units_;
  Words words_;
  std::vector<BoundedValue> bounds_;
  std::vector<std::array<Vec, 3>> triangles_;
  std::unordered_set<double> class_words_;
  size_t file_count_ = 1;
  size_t files_passed_over_ = 0;
};

/// Only when all files are read is it known whether 1.0 and 007 are words among words, or numbers like all the
/// others. `resieve` is called if they are numbers.
void number_the_classes(const Words& words, const std::unordered_set<double>& class_words, InputReport& input,
                        const Resieve& resieve);

/// What can be judged only when all files are read: strays, empty columns, and values such as −9999 at either
/// end of a range. `resieve` is called if points must go. Throws DataError if none is left.
void conclude_reading(const Outskirts& outskirts, StrayRule rule, bool geographic, RunReport& report,
                      const Resieve& resieve);

/// Throws DataError unless there is a point.
void require_points(const InputReport& input);

/// Widens the summary's range to hold the column, passing over NaN.
void widen(ColumnSummary& summary, const Column& column);
void widen_ranges(InputReport& input, const Points& batch);

}  // namespace grid
