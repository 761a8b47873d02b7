/// `--method bin`: the rows stream into the cells, with no merging and no sorting.
#pragma once

#include "jobs/bin/bin_map.hpp"
#include "jobs/bin/spool.hpp"

namespace grid {

/// From files to a file, within the job's memory.
void bin_files(const JobSpec& job, const Paths& inputs, const std::string& output, RunReport& report,
               const Progress& progress);

/// The same from rows that other processes have read, and accounted for in the report.
void bin_rows(const JobSpec& job, const RowsRead& read, const Extent& extent, const bin::Source& rows,
              const std::string& output, RunReport& report);

/// Points in memory, kept so that any grid can be made of them.
class BinnedPoints {
 public:
  BinnedPoints(JobSpec job, const Points& points, const Progress& progress);

  const JobSpec& job() const { return job_; }
  const RunReport& report() const { return report_; }
  const Frame& frame() const { return layout_->frame; }
  /// On the grid that the options describe.
  const Raster& raster() const { return raster_; }
  Raster raster(const GridSpec& spec) const;

 private:
  Raster make_raster(const BinLayout& layout, RunReport& report, const Progress& progress) const;

  JobSpec job_;
  RunReport report_;
  Spool spool_{kInfinity, ""};
  std::optional<BinLayout> layout_;
  Raster raster_;
};

}  // namespace grid
