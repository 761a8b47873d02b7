#pragma once

#include "methods/lattice/lattice.hpp"

namespace grid {

/// One number a node, with zeros before and after so that stencils need no tests at the ends.
class NodeVector {
 public:
  NodeVector() = default;
  explicit NodeVector(const Lattice& lattice)
      : margin_(lattice.size[0] + 32), storage_(lattice.nodes() + 2 * margin_, 0.0F) {}

  float* data() { return storage_.data() + margin_; }
  const float* data() const { return storage_.data() + margin_; }
  operator std::span<float>() { return {data(), storage_.size() - 2 * margin_}; }
  operator std::span<const float>() const { return {data(), storage_.size() - 2 * margin_}; }

 private:
  size_t margin_ = 0;
  Array<float> storage_;
};

/// The matrix of a thin plate in tension with free edges, tied to points by springs:
///   ∫ uₓₓ² + 2uₓᵧ² + uᵧᵧ² + t·|∇u|²  +  Σ λᵢ·u(pᵢ)².
struct Plate {
  std::array<size_t, 2> size{};
  std::array<float, 2> stiffness{};  ///< √area / step², along each axis.
  float tension = 0;                 ///< t·√area
  /// The springs' part: each node with itself, with its neighbours to the east and north, and across its cell.
  NodeVector own, east, north, across;
  NodeVector inverse_bound;  ///< Of a diagonal that dominates the matrix.

  /// out = A·x
  void apply(const NodeVector& x, NodeVector& out) const;
  /// out = b − A·x
  void residual(const NodeVector& b, const NodeVector& x, NodeVector& out) const;
  /// One step of Chebyshev's iteration: step = keep·step + gain·(b − A·x)/bound, and out = x + step.
  /// Without `x` it starts from zero.
  void relax(const NodeVector& b, const NodeVector* x, float keep, float gain, NodeVector& step,
             NodeVector& out) const;
};

}  // namespace grid
