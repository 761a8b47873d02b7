/// Keys' cubic convolution: it passes through the nodes, has a continuous slope, and reproduces quadratics.
#pragma once

#include <array>
#include <cstddef>

namespace grid {

/// A place along one axis of a lattice, as the weights of four consecutive nodes.
struct CubicStencil {
  size_t first = 0;
  std::array<double, 3> weights{};  ///< But for the second, which takes the rest.

  CubicStencil() = default;
  /// `place` is in nodes from the first, and at least 1.
  explicit CubicStencil(double place) : first(static_cast<size_t>(static_cast<std::ptrdiff_t>(place)) - 1) {
    const double t = place - static_cast<double>(first + 1);
    const double s = 1 - t;
    weights = {-0.5 * t * s * s, t * (0.5 + t * (2 - 1.5 * t)), -0.5 * t * t * s};
  }

  /// Relative to the second value, so that a constant comes out exactly.
  double apply(double a, double b, double c, double d) const {
    return b + (weights[0] * (a - b) + weights[1] * (c - b) + weights[2] * (d - b));
  }
  template <class Number>
  double apply(const Number* nodes) const {
    return apply(nodes[0], nodes[1], nodes[2], nodes[3]);
  }
};

}  // namespace grid
