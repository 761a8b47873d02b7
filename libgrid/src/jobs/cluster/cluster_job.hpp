#pragma once

#include "engine/job_spec.hpp"
#include "grid/jobs.hpp"

namespace grid {

/// `run_grid` as steps that different processes can take, through a folder that they share. They are the steps
/// of a job beyond memory, and give the same raster. Each writes its result atomically, and does nothing if
/// that is there.
///
/// In order: `read(0)`; the other `read`s; `survey`; every `deal`; every `sort`; `plan`; every `render`;
/// `assemble`.
class ClusterJob {
 public:
  /// Checks the options and, with an empty `folder`, the files. An output ending in ".vrt" keeps the blocks as
  /// tiles.
  ClusterJob(std::string folder, Paths inputs, std::string output, const Options& options);

  void read(size_t input) const;
  /// Returns the number of bins to sort.
  size_t survey() const;
  void deal(size_t input) const;
  void sort(size_t bin) const;
  /// Returns the number of blocks: about `least_blocks`, or more if memory demands.
  size_t plan(size_t least_blocks) const;
  /// Returns whether there was work to do.
  bool render(size_t block) const;
  RunReport assemble() const;

 private:
  std::string file(std::string_view kind, std::optional<size_t> number = std::nullopt) const;
  void step(const std::string& result, const std::function<void()>& work) const;

  std::string folder_;
  Paths inputs_;
  std::string output_;
  JobSpec job_;
};

}  // namespace grid
