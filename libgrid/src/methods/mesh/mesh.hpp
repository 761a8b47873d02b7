#pragma once

#include <memory>
#include <mutex>
#include <optional>

#include "grid/points.hpp"
#include "methods/mesh/triangulation.hpp"

namespace grid {

/// Triangles with values at their corners.
class Mesh {
 public:
  static constexpr std::uint32_t kNone = UINT32_MAX;

  /// Triangles with an edge longer than `max_edge` count as holes.
  Mesh(std::shared_ptr<const Points> vertices, Triangulation triangulation, double max_edge = kInfinity);

  const Points& vertices() const { return *vertices_; }
  const Triangulation& triangulation() const { return triangulation_; }
  Xy vertex(std::uint32_t index) const { return vertex_at(at_, index); }

  bool is_hole(const Triangle& t) const {
    if (max_edge_ == kInfinity) return false;
    return std::max({squared_distance(at_[t[0]], at_[t[1]]), squared_distance(at_[t[1]], at_[t[2]]),
                     squared_distance(at_[t[2]], at_[t[0]])}) > square(max_edge_);
  }

  /// Who borders whom. Scan conversion does without it, so it is built on first use.
  struct Links {
    Array<Triangle> triangles;
    Array<std::array<std::uint32_t, 3>> across;  ///< The triangle opposite each corner, or kNone.
    Array<std::uint32_t> fan_start;              ///< By vertex, into `fans`.
    Array<std::uint32_t> fans;                   ///< The triangles around each vertex.
  };
  const Links& links() const;

  /// Walks from triangle `hint` (or kNone) towards p, and leaves `hint` where it ended. Returns whether that
  /// triangle, with its edges, holds p and is no hole.
  bool locate(Xy p, std::uint32_t& hint) const;

  /// Weights of up to three vertices: the value is v₀ + w₁(v₁ − v₀) + w₂(v₂ − v₀).
  struct Weights {
    Triangle vertices{};
    double second = 0;
    double third = 0;

    double apply(const Column& values) const {
      const double base = values[vertices[0]];
      return base + (second * (values[vertices[1]] - base) + third * (values[vertices[2]] - base));
    }
  };

  /// Linear weights in a canonical triangle, if it holds p. On an edge they do not depend on which side asks.
  std::optional<Weights> weights(const Triangle& t, Xy p) const;

  /// The weights on a hull edge that p misses by no more than rounding.
  std::optional<Weights> snap(const Triangle& hull_edge, Xy p) const;
  /// The same for the first such edge. `last` is where `locate` ended.
  std::optional<Weights> snap_to_hull(Xy p, std::uint32_t last) const;
  double snap_distance() const { return snap_distance_; }

  /// Below this share of its bounding box, a triangle's area is too uncertain for the plain formula.
  static constexpr double kSliver = 1e-6;

 private:
  Weights on_edge(std::uint32_t from, std::uint32_t to, Xy p) const;
  std::uint32_t jump_towards(Xy p, std::uint32_t hint) const;

  std::shared_ptr<const Points> vertices_;
  Positions at_;
  Triangulation triangulation_;
  double max_edge_;
  double snap_distance_ = 0;
  mutable std::once_flag linked_;
  mutable Links links_;
};

}  // namespace grid
