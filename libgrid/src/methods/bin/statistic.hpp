#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace grid::bin {

struct Statistic {
  enum Kind { Mean, Min, Max, Median, Count, Density, Sum, Std, Percentile };
  Kind kind = Mean;
  unsigned percent = 0;  ///< 1 to 99 for a percentile, 50 for the median, else 0.

  /// As `parse_statistics` reads it.
  std::string name() const;
  /// Whether it needs the values of a cell in order.
  bool is_ranked() const { return percent > 0; }
  /// Whether an empty cell has 0 rather than no value.
  bool is_zero_if_empty() const { return kind == Count || kind == Density || kind == Sum; }
  bool operator==(const Statistic&) const = default;
};

/// Reads a list such as "min,median,p95". Throws UsageError for an unknown or repeated name.
std::vector<Statistic> parse_statistics(std::string_view list);

}  // namespace grid::bin
