/// From the rows' channels to those that `bin` sums up, and from its statistics to the bands that the user asks
/// for.
#pragma once

#include "engine/variables.hpp"
#include "io/raster/formats.hpp"
#include "methods/bin/bin.hpp"

namespace grid {

/// What reading has found out about the rows.
struct RowsRead {
  Crs crs{};
  std::vector<std::string> value_names{};
  std::optional<GridSpec> grid{};
  Words words{};

  static RowsRead by(const PointReader& reader) {
    return {reader.crs(), reader.value_names(), reader.grid(), reader.words()};
  }
};

/// The bands are each value's statistics, each with a run of any steps; then any standard errors.
class BinBands {
 public:
  /// `rows` are gone through only for steps and classes. The job must outlive it.
  BinBands(const JobSpec& job, const RowsRead& read, const bin::Source& rows, RunReport& report);
  /// Whether it has to see all the rows before any is binned.
  static bool needs_all_rows(const JobSpec& job) { return job.known.by || *job.known.kind == ValueKind::Class; }

  const std::vector<std::string>& names() const { return names_; }
  /// Null for a standard error.
  const bin::Statistic* statistic_of(size_t band) const;
  /// Adds what says which band is which.
  void describe(RasterInfo& info) const;

  /// The statistics and the channels to be asked of `bin`.
  bin::Request request(const GridSpec& grid, double memory) const;
  bin::Feed feeding(const bin::Feed& feed) const;
  /// Turns what `bin` gives for so many cells into the bands.
  Array<double> finish(Array<double> statistics, size_t cells) const;

 private:
  /// Only a mean is asked for, and it is made of several channels or needs its error.
  bool is_composed() const {
    return job_->known.error || job_->uncertainty || coding_.kind != ValueKind::Number;
  }
  size_t parts() const { return coding_.components() + (job_->known.error ? 1 : 0); }
  void list_classes(const RowsRead& read, const bin::Source& rows);
  void derive(const RowChoice& map, std::span<const double* const> row_channels, size_t count,
              std::span<Column> own) const;
  /// The mean and its error, from the means, counts and standard deviations of one map's channels.
  std::array<double, 2> compose(const double* statistics, size_t cells) const;

  const JobSpec* job_;
  size_t columns_;
  std::vector<RowChoice> maps_;
  Coding coding_;
  Steps steps_;
  std::string subject_;
  std::vector<std::string> names_;
};

}  // namespace grid
