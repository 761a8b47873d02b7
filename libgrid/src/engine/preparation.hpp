#pragma once

#include "engine/job_spec.hpp"

namespace grid {

/// How points become sites, the same whether all at once or bin by bin.
struct Preparation {
  Frame frame;
  Curve curve;
  Duplicates duplicates = Duplicates::Mean;
  bool only_sorts = false;        ///< The rows are yet to be dealt out to variables, which merge their own.
  std::vector<ColumnRole> roles;  ///< One a channel.

  Preparation(const JobSpec& job, const Extent& extent, size_t dims, const Crs& crs, size_t values);

  /// Sorts and merges points that are in work coordinates.
  SitesPtr apply(Points points) const;
  /// The last step alone.
  void merge(Points& points) const;
};

/// A position in work coordinates, as the user would write it.
std::string describe_position(const Frame& frame, const Vec& work);

/// The peak memory for each point while `columns` are sorted.
constexpr double sorting_bytes(size_t columns) {
  return 8.0 * static_cast<double>(columns) + 21;
}

}  // namespace grid
