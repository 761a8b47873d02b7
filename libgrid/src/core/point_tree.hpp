#pragma once

#include "core/sites.hpp"

namespace grid {

/// A hierarchy of boxes over sites. The canonical order already is a binary space partition, so building it
/// takes one pass and moves no point; every node is a run of consecutive sites.
class PointTree {
 public:
  struct Node {
    Box box;
    std::uint32_t first = 0;
    std::uint32_t count = 0;
    std::uint32_t size = 1;  ///< Nodes in this subtree. They follow it in depth-first order.
    bool is_leaf() const { return size == 1; }
  };

  PointTree(const Sites& sites, size_t leaf_size);

  std::span<const Node> nodes() const { return nodes_; }
  std::array<size_t, 2> children(size_t node) const { return {node + 1, node + 1 + nodes_[node + 1].size}; }

  /// Visits, in canonical order, the leaves that `enter(node)` accepts along with all their ancestors.
  template <class Enter, class Visit>
  void visit_leaves(Enter enter, Visit visit) const {
    for (size_t i = 0; i < nodes_.size();) {
      const bool entered = enter(i);
      if (entered && nodes_[i].is_leaf()) visit(i);
      i += entered ? 1 : nodes_[i].size;
    }
  }

  /// Visits the leaves within the shrinking squared distance `bound()` of a position, nearer halves first.
  template <class Bound, class Visit>
  void visit_nearest_first(const Vec& position, Bound bound, Visit visit, size_t node = 0) const {
    if (nodes_[node].is_leaf()) return visit(node);
    auto [near, far] = children(node);
    double near_gap = nodes_[near].box.squared_gap(position);
    double far_gap = nodes_[far].box.squared_gap(position);
    if (far_gap < near_gap) {
      std::swap(near, far);
      std::swap(near_gap, far_gap);
    }
    if (near_gap <= bound()) visit_nearest_first(position, bound, visit, near);
    if (far_gap <= bound()) visit_nearest_first(position, bound, visit, far);
  }

  using Neighbour = std::pair<double, std::uint32_t>;  ///< Squared distance and site.

  /// The `count` nearest sites, nearest first; ties in canonical order.
  void nearest(const Vec& position, size_t count, std::vector<Neighbour>& found) const;

 private:
  Positions at_;
  Array<Node> nodes_;
};

}  // namespace grid
