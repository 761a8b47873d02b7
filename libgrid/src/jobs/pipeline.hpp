/// The one way from points to values: load, design, plan, then render. Every job takes these steps.
#pragma once

#include "engine/blocks.hpp"
#include "engine/source_rows.hpp"
#include "grid/jobs.hpp"
#include "io/ownership.hpp"

namespace grid {

class Pipeline {
 public:
  /// `job` and `report` must outlive it. Scratch files go beside `output`.
  Pipeline(const JobSpec& job, RunReport& report, Progress progress = {}, const std::string& output = "-");

  /// The system that the grid asks for, if any.
  const Crs& crs() const { return grid_.crs(); }
  const LoadRequest& request() const { return request_; }
  const GridRequest& grid() const { return grid_; }
  /// Keeps so much of the memory from the points and the method.
  void set_memory_aside(double bytes);
  Dataset load(const Paths& inputs) const;
  Dataset load(const Points& points) const { return load_dataset(points, request_, report_); }

  /// Chooses the grid, unless one is given or the job needs none.
  Design design(Dataset dataset, const std::optional<GridSpec>& grid = {}) const;
  /// Looks for outliers, and levels the lines.
  void clean(Design& design, const JobInput& input) const;
  /// Plans the design, and describes its method in the report.
  void plan(Design& design) const;
  /// Renders a planned design block by block, and commits the file.
  void write(const Design& design, const std::string& output) const;

 private:
  const JobSpec& job_;
  RunReport& report_;
  Progress progress_;
  GridRequest grid_;
  MemoryBudget budget_;
  LoadRequest request_;
};

/// Writes what the job asks for beside its result: the check, the settings, the residuals and the report.
void write_accounts(const Design& design, const JobInput& input, RunReport& report,
                    const Progress& progress = {});

enum class Cleaning { None, AsAsked };

/// A job taken as far as its surface, with all in memory.
struct FittedSurface {
  FittedSurface(const JobSpec& job, const Points& points, const Progress& progress = {},
                Cleaning cleaning = Cleaning::None);
  FittedSurface(const FittedSurface&) = delete;
  FittedSurface& operator=(const FittedSurface&) = delete;

  RunReport report;
  Design design;
  Renderer renderer;
};

/// Fails, before any work, for outputs that could not or must not be written. Keep the guard while
/// writing.
[[nodiscard]] std::shared_ptr<const InputGuard> check_files(const JobSpec& job, const Paths& named,
                                                            const Paths& outputs);

/// Checks the files, runs `work` on the threads asked for, and writes the JSON report.
RunReport run_job(const JobSpec& job, const Paths& inputs, const Paths& outputs,
                  const std::function<void(RunReport&)>& work);

/// What a raster tells of how it was made.
decltype(RasterInfo::metadata) raster_metadata(const GridSpec& spec, const RunReport& report);

RasterInfo raster_info(const Design& design, const GridSpec& spec, const RunReport& report);

}  // namespace grid
