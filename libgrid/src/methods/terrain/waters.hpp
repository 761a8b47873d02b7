/// Streams and the shores of lakes, and the heights that they must have.
#pragma once

#include <optional>

#include "core/point_tree.hpp"
#include "core/ring_test.hpp"

namespace grid {

/// In work coordinates. Heights are NaN where none are given.
struct Waters {
  std::vector<std::vector<Vec>> streams;
  std::vector<std::vector<std::vector<Vec>>> lakes;  ///< The closed rings of each.
  RingTest in_lake{{}};
};

/// Lines, cut into short pieces.
class Course {
 public:
  Course(const std::vector<std::vector<Vec>>& lines, double step);

  const std::vector<Vec>& vertices() const { return vertices_; }
  const std::vector<size_t>& line_of_vertex() const { return line_of_vertex_; }

  struct Hit {
    double distance = kInfinity;
    size_t vertex = 0;  ///< The nearest place lies a `share` of the way from this to the next.
    double share = 0;
    double of(const Column& values) const { return std::lerp(values[vertex], values[vertex + 1], share); }
  };
  /// Passes over the pieces of the line `skipped`.
  Hit nearest(const Vec& p, size_t skipped = SIZE_MAX) const;

 private:
  std::vector<Vec> vertices_;
  std::vector<size_t> line_of_vertex_;
  SitesPtr middles_;  ///< Of the pieces, with their first vertices as a channel.
  std::optional<PointTree> tree_;
};

/// The heights nearest to `wanted` that fall along every stream. Lines are joined where an end lies within
/// `reach` of another, and each network flows to the end that fits best. A vertex with no weight may have no
/// height.
Column falling_heights(const Course& streams, const Column& wanted, const Column& weights, double reach);

}  // namespace grid
