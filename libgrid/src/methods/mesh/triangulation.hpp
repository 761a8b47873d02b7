#pragma once

#include <cstdint>

#include "core/box.hpp"
#include "methods/mesh/predicates.hpp"

namespace grid {

/// Vertex numbers, counter-clockwise.
using Triangle = std::array<std::uint32_t, 3>;

/// The same triangle with its least vertex first: the one spelling that results are computed from.
inline Triangle canonical(const Triangle& t) {
  const std::array twice{t[0], t[1], t[2], t[0], t[1]};
  const std::uint32_t least = std::min({t[0], t[1], t[2]});
  const size_t first = static_cast<size_t>(t[0] != least) * (1 + static_cast<size_t>(t[1] != least));
  return {least, twice[first + 1], twice[first + 2]};
}

inline Xy vertex_at(const Positions& at, std::uint32_t vertex) {
  return {at.axis[0][vertex], at.axis[1][vertex]};
}

struct Rectangle {
  double west = kInfinity;
  double east = -kInfinity;
  double south = kInfinity;
  double north = -kInfinity;

  void add(const Rectangle& r) {
    *this = {std::min(west, r.west), std::max(east, r.east), std::min(south, r.south),
             std::max(north, r.north)};
  }
  void add(Xy p) { add(Rectangle{p.x, p.x, p.y, p.y}); }
  bool touches(const Rectangle& r) const {
    return west <= r.east && r.west <= east && south <= r.north && r.south <= north;
  }
};

/// Canonical triangles, neighbours in space mostly neighbours in memory, with two levels of boxes to find them
/// by.
struct TrianglePatch {
  static constexpr size_t kGroup = 32;
  Array<Triangle> triangles;
  std::vector<Rectangle> groups;
  Rectangle box;

  TrianglePatch() = default;
  TrianglePatch(Array<Triangle> canonical_triangles, const Positions& at)
      : triangles(std::move(canonical_triangles)) {
    groups.reserve(triangles.size() / kGroup + 1);
    for (size_t first = 0; first < triangles.size(); first += kGroup) {
      Rectangle around;
      for (const Triangle& triangle : group(first / kGroup)) {
        for (const std::uint32_t vertex : triangle) around.add(vertex_at(at, vertex));
      }
      groups.push_back(around);
      box.add(around);
    }
  }

  std::span<const Triangle> group(size_t g) const {
    return std::span(triangles).subspan(g * kGroup, std::min(kGroup, triangles.size() - g * kGroup));
  }
};

struct Triangulation {
  std::vector<TrianglePatch> patches;
  /// The triangles on the hull, turned so that the first two vertices are the hull's edge; sorted.
  std::vector<Triangle> hull;
};

}  // namespace grid
