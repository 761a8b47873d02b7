/// Rows at one position are merged. If their dates or labels differ, they were probably not meant to be.
#pragma once

#include <unordered_set>

#include "io/table.hpp"

namespace grid {

/// Watches the first rows of a table, and beyond them a sample of its positions.
class RepeatWatch {
 public:
  /// `wanted` starts with `dims` coordinates and then the first value. Appends the columns to watch. Rows that
  /// differ in the wanted column `step` are never merged.
  RepeatWatch(const Schema& schema, size_t dims, std::optional<size_t> step, std::vector<WantedColumn>& wanted);

  void add(const Rows& rows);
  /// "" if there is nothing to say.
  std::string remark() const;
  /// Whether it concerns more than the odd crossing of two lines or holes.
  bool is_common() const { return 50 * clashes().count >= rows_; }

 private:
  static constexpr size_t kMostWatched = 3;

  struct Seen {
    std::uint64_t number = 0;
    double value = 0;
    std::array<double, kMostWatched> labels{};
  };
  struct Clashes {
    std::uint64_t count = 0;
    size_t watched = kMostWatched;           ///< Of the most telling one,
    std::array<std::uint64_t, 2> numbers{};  ///< and its rows.

    void add(size_t column, const Seen& before, const Seen& now, std::uint64_t weight);
  };

  /// A logger that stands still repeats its position, and its readings are rightly merged. Unlike stations, it
  /// is never at two places at one time.
  const Clashes& clashes() const { return times_recur_ ? all_ : beyond_halts_; }
  bool continues_halt(const Seen& now, std::uint64_t position);

  const Schema& schema_;
  size_t dims_;
  std::optional<size_t> step_;
  std::array<size_t, 2> plane_;
  size_t first_slot_;
  std::vector<size_t> watched_;
  std::array<bool, kMostWatched> is_height_{};
  bool has_clock_ = false;  ///< The first that is watched has times of day.
  std::unordered_map<std::uint64_t, Seen> seen_;
  std::unordered_set<double> times_;
  bool times_recur_ = false;                 ///< After others.
  bool times_are_shared_ = false;            ///< By neighbouring rows at different positions.
  std::pair<std::uint64_t, double> last_{};  ///< The position and the time of the row before.
  std::uint64_t rows_ = 0;
  Clashes all_;
  Clashes beyond_halts_;
};

}  // namespace grid
