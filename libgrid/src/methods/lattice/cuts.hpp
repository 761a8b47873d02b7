#pragma once
/// A lattice that faults cut. Only the few nodes beside them need more than the plain stencils.

#include "methods/faults/faults.hpp"
#include "methods/lattice/lattice.hpp"

namespace grid {

/// Nodes and their weights.
using Shares = std::vector<std::pair<std::uint32_t, float>>;

class LatticeCuts {
 public:
  LatticeCuts(std::shared_ptr<const Faults> faults, const Lattice& lattice);

  const Lattice& lattice() const { return lattice_; }
  const std::shared_ptr<const Faults>& faults() const { return faults_; }

  // Places are in nodes from the first.
  Xy in_nodes(Xy p) const {
    return {(p.x - lattice_.origin[0]) / lattice_.step[0], (p.y - lattice_.origin[1]) / lattice_.step[1]};
  }
  Xy position(Xy place) const {
    return {lattice_.origin[0] + place.x * lattice_.step[0], lattice_.origin[1] + place.y * lattice_.step[1]};
  }
  Xy place_of(size_t node) const {
    const size_t row = node / lattice_.size[0];
    return {static_cast<double>(node % lattice_.size[0]), static_cast<double>(row)};
  }
  /// The first node of the cell that holds a place.
  size_t cell_of(Xy place) const {
    const auto along = [&](double t, size_t a) {
      return std::min(static_cast<size_t>(static_cast<std::int64_t>(t)), lattice_.size[a] - 2);
    };
    return along(place.y, 1) * lattice_.size[0] + along(place.x, 0);
  }

  bool is_touched(size_t cell) const { return (flags_[cell] & kTouched) != 0; }
  const std::vector<std::uint32_t>& touched() const { return touched_; }
  /// Whether a node is joined to the next along an axis.
  bool is_joined(size_t node, size_t axis) const { return (flags_[node] & (kCutEast << axis)) == 0; }
  /// A bit for each corner of its cell that a place sees.
  unsigned corners_seen(Xy place) const;

  /// Appends the weights that interpolate at a place: bilinear, or else by a plane through the nearby nodes on
  /// its side. None if it sees none.
  void interpolate(Xy place, Shares& shares) const;
  void interpolate_bilinearly(Xy place, float factor, Shares& shares) const;

  /// Visits the nodes of a cell and of its eight neighbours.
  template <class Visit>
  void for_nodes_around(size_t cell, Visit visit) const {
    const auto [nx, ny] = lattice_.size;
    for (size_t row = std::max<size_t>(cell / nx, 1) - 1; row < std::min(cell / nx + 3, ny); ++row) {
      for (size_t column = std::max<size_t>(cell % nx, 1) - 1; column < std::min(cell % nx + 3, nx); ++column)
        visit(row * nx + column);
    }
  }

 private:
  static constexpr std::uint8_t kCutEast = 1, kTouched = 4;

  std::shared_ptr<const Faults> faults_;
  Lattice lattice_;
  std::vector<std::uint8_t> flags_;
  std::vector<std::uint32_t> touched_;
};

/// Rows of weights on a lattice's nodes.
class SparseRows {
 public:
  size_t size() const { return starts_.size() - 1; }
  void append(const Shares& row) {
    shares_.insert(shares_.end(), row.begin(), row.end());
    starts_.push_back(shares_.size());
  }
  float gather(size_t row, const float* nodes) const {
    float sum = 0;
    for (size_t k = starts_[row]; k < starts_[row + 1]; ++k) sum += shares_[k].second * nodes[shares_[k].first];
    return sum;
  }
  void scatter(size_t row, float amount, float* nodes) const {
    for (size_t k = starts_[row]; k < starts_[row + 1]; ++k)
      nodes[shares_[k].first] += shares_[k].second * amount;
  }

 private:
  std::vector<size_t> starts_{0};
  Shares shares_;
};

}  // namespace grid
