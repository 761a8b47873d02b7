/// Whether positions lie within closed rings, by the parity of the edges to their east.
#pragma once

#include "core/box.hpp"

namespace grid {

class RingTest {
 public:
  using Edge = std::array<Vec, 2>;

  /// The edges must close, in any order.
  explicit RingTest(const std::vector<Edge>& edges);
  /// A position on an edge is within.
  bool contains(double x, double y) const;

 private:
  size_t band_of(double y) const;

  Box box_;
  double tolerance_ = 0;
  std::vector<std::vector<Edge>> bands_;  ///< From south to north.
};

}  // namespace grid
