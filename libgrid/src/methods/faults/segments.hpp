#pragma once
/// Straight pieces of lines, and a grid of cells to find them by.

#include <cstdint>
#include <span>
#include <vector>

#include "core/box.hpp"
#include "methods/mesh/predicates.hpp"

namespace grid {

/// A line's vertices: x, y, and a height where it has one.
using Line = std::vector<Vec>;

inline Xy xy_of(const Vec& p) {
  return {p[0], p[1]};
}
inline Xy operator-(Xy a, Xy b) {
  return {a.x - b.x, a.y - b.y};
}
inline Xy operator+(Xy a, Xy b) {
  return {a.x + b.x, a.y + b.y};
}
inline Xy operator*(double factor, Xy a) {
  return {factor * a.x, factor * a.y};
}
inline double dot(Xy a, Xy b) {
  return a.x * b.x + a.y * b.y;
}
inline double cross(Xy a, Xy b) {
  return a.x * b.y - a.y * b.x;
}
inline double norm(Xy a) {
  return std::sqrt(dot(a, a));
}
inline Xy unit(Xy a) {
  return (1 / norm(a)) * a;
}

struct Segment {
  Xy a, b;
  std::uint32_t line = 0;
  std::uint32_t vertex = 0;  ///< The place of `a` in the line.

  bool crosses(Xy p, Xy q) const {
    return (orientation(a, b, p) > 0) != (orientation(a, b, q) > 0) &&
           (orientation(p, q, a) > 0) != (orientation(p, q, b) > 0);
  }
  Xy at(double share) const { return a + share * (b - a); }
  /// The share of its length at which it comes closest to p.
  double share_nearest(Xy p) const { return std::clamp(dot(p - a, b - a) / dot(b - a, b - a), 0.0, 1.0); }
  /// The share at which the line through p and q meets it.
  double share_met(Xy p, Xy q) const { return cross(p - a, q - p) / cross(b - a, q - p); }
};

/// Without those of no length.
std::vector<Segment> segments_of(std::span<const Line> lines);

/// Calls `visit(column, row)` for each unit cell that the way from a to b touches, and perhaps a few more,
/// until it returns false. The outermost cells reach on for ever.
template <class Visit>
bool for_cells_along(Xy a, Xy b, const std::array<size_t, 2>& size, Visit visit) {
  constexpr double kSlack = 1e-6;
  if (b.x < a.x) std::swap(a, b);
  const auto cell = [&](double place, size_t axis) {
    return static_cast<size_t>(
        static_cast<std::int64_t>(std::clamp(place, 0.0, static_cast<double>(size[axis]) - 1)));
  };
  const size_t first = cell(a.x - kSlack, 0);
  const size_t last = cell(b.x + kSlack, 0);
  const double per_x = 1 / (b.x - a.x);
  const auto y_at = [&](double x, double upright) {
    return per_x < kInfinity ? a.y + (b.y - a.y) * std::clamp((x - a.x) * per_x, 0.0, 1.0) : upright;
  };
  for (size_t column = first; column <= last; ++column) {
    const double enters = column == first ? a.y : y_at(static_cast<double>(column) - kSlack, a.y);
    const double leaves = column == last ? b.y : y_at(static_cast<double>(column + 1) + kSlack, b.y);
    const size_t top = cell(std::max(enters, leaves) + kSlack, 1);
    for (size_t row = cell(std::min(enters, leaves) - kSlack, 1); row <= top; ++row) {
      if (!visit(column, row)) return false;
    }
  }
  return true;
}

class SegmentIndex {
 public:
  /// It is quick within `box`, and right everywhere.
  SegmentIndex(std::vector<Segment> segments, const Box& box);

  const std::vector<Segment>& segments() const { return segments_; }

  /// Calls `visit(index)`, perhaps several times, for each segment near the way from p to q, until it returns
  /// false.
  template <class Visit>
  bool for_each_along(Xy p, Xy q, Visit visit) const {
    return for_cells_along(in_cells(p), in_cells(q), size_, [&](size_t column, size_t row) {
      return std::ranges::all_of(held(column, column, row), visit);
    });
  }
  /// Whether no segment lies between the two.
  bool sees(Xy p, Xy q) const {
    return for_each_along(p, q, [&](std::uint32_t s) { return !segments_[s].crosses(p, q); });
  }
  /// Whether a disc is too wide to be worth gathering.
  bool spans_many_cells(double radius) const { return radius * per_cell_ > 3 && segments_.size() > 12; }
  /// The segments that come within `radius` of p, in order.
  void gather(Xy p, double radius, std::vector<std::uint32_t>& found) const;

 private:
  Xy in_cells(Xy p) const { return per_cell_ * (p - origin_); }
  std::span<const std::uint32_t> held(size_t first, size_t last, size_t row) const {
    return {held_.data() + starts_[row * size_[0] + first], held_.data() + starts_[row * size_[0] + last + 1]};
  }

  std::vector<Segment> segments_;
  Xy origin_;
  double per_cell_;
  std::array<size_t, 2> size_{};
  std::vector<std::uint32_t> starts_, held_;
};

}  // namespace grid
