/// Points far from all the others: a lost sign, a misplaced decimal point, the 0,0 of a receiver without a fix.
#pragma once

#include <array>

#include "grid/points.hpp"
#include "grid/report.hpp"
#include "io/read_settings.hpp"
#include "io/rows.hpp"

namespace grid {

/// The outermost coordinates on each side of the points. It is small, can be merged, and what follows from it
/// does not depend on the order of the rows.
struct Outskirts {
  /// The rows that share a coordinate.
  struct Mark {
    double value = 0;
    double other_least = 0;  ///< Of their other coordinate.
    double other_greatest = 0;
    std::uint64_t rows = 0;
    std::vector<std::array<std::uint64_t, 2>> places{};  ///< File and line of the first few.

    void add(const Mark& more);
  };

  std::array<std::vector<Mark>, 4> sides{};  ///< West, east, south and north; the outermost first.
  std::vector<Mark> origins{};               ///< Rows written as 0,0, by where that is after any conversion.
  std::vector<std::string> files{};          ///< As in "a.csv, line".
  std::uint64_t rows = 0;                    ///< Without those at the origins.

  /// A batch of the last of `files`, with x and y in its first columns.
  void add(const Rows& batch, const std::array<double, 2>& origin);
  void add(const Outskirts& later);
};

/// Positions to drop.
struct Strays {
  std::array<std::vector<double>, 2> coordinates{};
  std::vector<std::array<double, 2>> origins{};

  bool empty() const { return coordinates[0].empty() && coordinates[1].empty() && origins.empty(); }
  void remove_from(Points& points) const;
};

/// Tells the report of the strays, and returns those that `rule` drops.
Strays judge_strays(const Outskirts& outskirts, StrayRule rule, bool geographic, RunReport& report);

}  // namespace grid
