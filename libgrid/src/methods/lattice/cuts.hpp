#pragma once
/// A lattice that faults cut. Only the few nodes beside them need more than the plain stencils.

#include "methods/faults/faults.hpp"
#include "methods/lattice/plate.hpp"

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

/// What must be added to bilinear interpolation between two levels so that it crosses no fault.
class CutTransfer {
 public:
  CutTransfer() = default;
  CutTransfer(const Lattice& fine, const LatticeCuts& coarse);

  void prolong(const float* coarse, float* fine) const;
  void restrict_to(const float* fine, float* coarse) const;

 private:
  std::vector<std::uint32_t> nodes_;
  SparseRows rows_;
};

/// The rows of a `Plate` near the cuts: without the terms of its energy that span one, and with the springs of
/// the points in the cells that are cut.
class CutRows {
 public:
  CutRows() = default;
  explicit CutRows(const LatticeCuts& cuts);

  /// `bounds` are those of `Plate::inverse_bound`, not yet inverted.
  void add_spring(Shares shares, float spring, float* bounds);

  const std::vector<std::uint32_t>& nodes() const { return nodes_; }
  /// A·x at those nodes.
  void multiply(const Plate& plate, const float* x, std::vector<float>& out) const;

 private:
  std::vector<std::uint32_t> nodes_;
  std::vector<std::uint16_t> terms_;  ///< For each, a bit for every term that is left.
  std::vector<float> springs_;
  SparseRows by_node_, by_row_;  ///< Of the springs.
};

}  // namespace grid
