/// Rows at one position are merged. If their dates or labels differ, they were probably not meant to be.
#pragma once

#include "io/table.hpp"

namespace grid {

/// Watches the first rows of a table, and beyond them a sample of its positions.
class RepeatWatch {
 public:
  /// `wanted` starts with `dims` coordinates and then the first value. Appends the columns to watch.
  RepeatWatch(const Schema& schema, size_t dims, std::vector<WantedColumn>& wanted);

  void add(const Rows& rows);
  /// "" if there is nothing to say.
  std::string remark() const;
  /// Whether it concerns more than the odd crossing of two lines or holes.
  bool is_common() const { return 50 * clashes_ >= rows_; }

 private:
  static constexpr size_t kMostWatched = 3;

  struct Seen {
    std::uint64_t number = 0;
    double value = 0;
    std::array<double, kMostWatched> labels{};
  };
  struct Clash {
    size_t watched = kMostWatched;
    std::array<std::uint64_t, 2> numbers{};
  };

  const Schema& schema_;
  size_t dims_;
  std::array<size_t, 2> plane_;
  size_t first_slot_;
  std::vector<size_t> watched_;
  std::unordered_map<std::uint64_t, Seen> seen_;
  std::uint64_t rows_ = 0;
  std::uint64_t clashes_ = 0;
  Clash clash_;
};

}  // namespace grid
