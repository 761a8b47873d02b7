#pragma once

#include "io/output.hpp"
#include "io/point_reader.hpp"
#include "methods/bin/source.hpp"
#include "model/frame.hpp"

namespace grid {

/// Points in the order of reading, to be gone through again: in memory up to a limit, then in a scratch file.
class Spool {
 public:
  Spool(double most_bytes, std::string scratch_parent)
      : most_bytes_(most_bytes), scratch_parent_(std::move(scratch_parent)) {}

  void add(const Points& batch, bool geographic);
  /// Ends the adding.
  void close();
  /// A closed spool of the points that pass.
  Spool sifted(const Sieve& sieve, bool geographic) const;

  const Extent& extent() const { return extent_; }
  /// Feeds at least the points within `needed`, on all threads.
  void replay(const Box& needed, const bin::Feed& feed) const;

 private:
  /// A batch. Its columns are empty if the rows are in the file.
  struct Run {
    Points points;
    Box box;
    std::uint64_t first_row = 0;
    size_t rows = 0;
  };
  Points load(const Run& run) const;

  double most_bytes_;
  std::string scratch_parent_;
  double bytes_ = 0;
  std::uint64_t rows_in_file_ = 0;
  Extent extent_;
  std::vector<Run> runs_;
  std::unique_ptr<ScratchFolder> scratch_;
  std::unique_ptr<Output> file_;
};

void feed_points(const Points& points, const bin::Feed& feed);

}  // namespace grid
