#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>
#include <vector>

#include "grid/array.hpp"

namespace grid {

inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

constexpr double square(double x) {
  return x * x;
}

/// A position; z is 0 in 2-D.
using Vec = std::array<double, 3>;

inline double squared_distance(const Vec& a, const Vec& b) {
  return square(a[0] - b[0]) + square(a[1] - b[1]) + square(a[2] - b[2]);
}

/// A view of positions, one array an axis; `axis[2]` is null in 2-D.
struct Positions {
  std::array<const double*, 3> axis{};
  size_t size = 0;

  Positions() = default;
  Positions(std::array<const double*, 3> axes, size_t count) : axis(axes), size(count) {}
  Positions(const std::vector<Column>& coords) : size(coords[0].size()) {
    for (size_t a = 0; a < coords.size(); ++a) axis[a] = coords[a].data();
  }

  size_t dims() const { return axis[2] ? 3 : 2; }
  Vec operator[](size_t i) const { return {axis[0][i], axis[1][i], axis[2] ? axis[2][i] : 0}; }
  Positions slice(size_t first, size_t count) const {
    return {{axis[0] + first, axis[1] + first, axis[2] ? axis[2] + first : nullptr}, count};
  }
};

/// An axis-aligned box; empty until something is added.
struct Box {
  Vec lo{kInfinity, kInfinity, kInfinity};
  Vec hi{-kInfinity, -kInfinity, -kInfinity};

  static Box around(const Positions& positions) {
    Box box{{0, 0, 0}, {0, 0, 0}};
    for (size_t a = 0; a < positions.dims(); ++a) {
      double least = kInfinity;
      double greatest = -kInfinity;
      for (const double x : std::span(positions.axis[a], positions.size)) {
        least = std::min(least, x);
        greatest = std::max(greatest, x);
      }
      box.lo[a] = least;
      box.hi[a] = greatest;
    }
    return positions.size > 0 ? box : Box{};
  }

  bool empty() const { return lo[0] > hi[0]; }
  double extent(size_t axis) const { return hi[axis] - lo[axis]; }
  double longest() const { return std::max({extent(0), extent(1), extent(2)}); }
  double diagonal() const { return std::sqrt(squared_distance(lo, hi)); }
  Vec centre() const { return {lo[0] + extent(0) / 2, lo[1] + extent(1) / 2, lo[2] + extent(2) / 2}; }

  void add(const Box& other) {
    for (size_t a = 0; a < 3; ++a) {
      lo[a] = std::min(lo[a], other.lo[a]);
      hi[a] = std::max(hi[a], other.hi[a]);
    }
  }
  void add(const Vec& p) { add(Box{p, p}); }
  Box grown(double margin) const {
    return {{lo[0] - margin, lo[1] - margin, lo[2] - margin}, {hi[0] + margin, hi[1] + margin, hi[2] + margin}};
  }

  bool touches(const Box& other) const {
    return lo[0] <= other.hi[0] && other.lo[0] <= hi[0] && lo[1] <= other.hi[1] && other.lo[1] <= hi[1] &&
           lo[2] <= other.hi[2] && other.lo[2] <= hi[2];
  }
  bool contains(const Box& other) const {
    return lo[0] <= other.lo[0] && other.hi[0] <= hi[0] && lo[1] <= other.lo[1] && other.hi[1] <= hi[1] &&
           lo[2] <= other.lo[2] && other.hi[2] <= hi[2];
  }
  /// The least squared distance between the two boxes.
  double squared_gap(const Box& other) const {
    double sum = 0;
    for (size_t a = 0; a < 3; ++a)
      sum += square(std::max(std::max(lo[a] - other.hi[a], other.lo[a] - hi[a]), 0.0));
    return sum;
  }
  double squared_gap(const Vec& p) const { return squared_gap(Box{p, p}); }
  /// The squared distance from `p` to the farthest corner.
  double squared_reach(const Vec& p) const {
    double sum = 0;
    for (size_t a = 0; a < 3; ++a) sum += square(std::max(p[a] - lo[a], hi[a] - p[a]));
    return sum;
  }
};

/// The distance between neighbours if `count` points filled the box evenly. Flat boxes count as lines or
/// planes.
inline double even_spacing(const Box& box, size_t count) {
  Vec sides{box.extent(0), box.extent(1), box.extent(2)};
  std::sort(sides.rbegin(), sides.rend());
  const auto n = static_cast<double>(count);
  const double spacing = std::max({sides[0] / n, std::sqrt(sides[0] / n) * std::sqrt(sides[1]),
                                   std::cbrt(sides[0] / n) * std::cbrt(sides[1]) * std::cbrt(sides[2])});
  return spacing > 0 ? spacing : 1;
}

}  // namespace grid
