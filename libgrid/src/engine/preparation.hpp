#pragma once

#include "core/sites.hpp"
#include "engine/frame.hpp"

namespace grid {

/// How points become sites, the same whether all at once or bin by bin.
struct Preparation {
  Frame frame;
  Curve curve;
  Duplicates duplicates = Duplicates::Mean;
  size_t logged_channels = 0;

  /// Reads "duplicates" and "log". Only the first `channels` are measurements.
  Preparation(Frame work_frame, const Options& options, size_t channels);

  /// Sorts and merges points that are in work coordinates, then takes the logarithms.
  SitesPtr apply(Points points) const;
};

Duplicates duplicates_rule(const Options& options);

/// A position in work coordinates, as the user would write it.
std::string describe_position(const Frame& frame, const Vec& work);

/// The peak memory for each point while `columns` are sorted.
constexpr double sorting_bytes(size_t columns) {
  return 8.0 * static_cast<double>(columns) + 21;
}

}  // namespace grid
