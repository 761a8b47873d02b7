#pragma once

#include "engine/job_spec.hpp"
#include "grid/jobs.hpp"
#include "io/ground.hpp"

namespace grid {

/// `run_grid` as steps that different processes can take, through a folder that they share. They are the steps
/// of a job beyond memory, and give the same raster. Each writes its result atomically, and does nothing if
/// that is there.
///
/// In order: `find_ground`; `read` of part 0; the other `read`s; `survey`; every `deal`; `route`; every `sort`;
/// `plan`; every `render`; `assemble`. Of what grows with the job, a step that is taken many times reads only
/// one number for each bin.
class ClusterJob {
 public:
  /// Checks the options and, with an empty `folder`, the files. Only that check, `find_ground` and `assemble`
  /// need `inputs`. An output ending in ".vrt" keeps the blocks as tiles.
  ClusterJob(std::string folder, Paths inputs, std::string output, const Options& options);

  /// Gathers the points that `--above ground` needs, if it is given.
  void find_ground() const;
  /// A part of the input is one of so many `shares` of a file. Parts are numbered in the order of the points.
  void read(size_t part, const std::string& path, size_t share, size_t shares) const;
  /// Returns the number of bins to sort. `--method bin` sorts nothing, and `assemble` makes its whole grid.
  size_t survey(size_t parts) const;
  void deal(size_t part) const;
  void route(size_t parts) const;
  void sort(size_t bin) const;
  /// Returns the number of blocks: about `least_blocks`, or more if memory demands.
  size_t plan(size_t least_blocks) const;
  /// Returns whether there was work to do.
  bool render(size_t block) const;
  RunReport assemble() const;

 private:
  std::string file(std::string_view kind, std::optional<size_t> number = std::nullopt) const;
  std::shared_ptr<Ground> ground(const Crs& target) const;
  void step(const std::string& result, const std::function<void()>& work) const;

  std::string folder_;
  Paths inputs_;
  std::string output_;
  JobSpec job_;
};

}  // namespace grid
