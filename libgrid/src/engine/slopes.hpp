/// The gradient of any continuous surface, by central differences: ∂s/∂x ≈ (s(x + h) − s(x − h)) / 2h.
#pragma once

#include "engine/dataset.hpp"

namespace grid {

/// h along each of the user's axes. It follows from the points alone, so `grid` and `sample` agree.
Vec slope_steps(const Dataset& dataset);

/// A surface's values one step before and after some positions, along each axis.
class SlopeStencil {
 public:
  /// Takes positions in the user's coordinates, and returns the values of one channel after another.
  using ValuesAt = std::function<Column(const std::vector<Column>&)>;

  SlopeStencil(const Frame& frame, const Vec& steps, std::vector<Column> at, const ValuesAt& values_at);

  /// At position `i`, where the channel has the value `centre`. For lon/lat it is per metre east and north.
  Vec gradient(size_t channel, size_t i, double centre) const;

 private:
  const Frame& frame_;
  Vec steps_;
  std::vector<Column> at_;
  std::array<Column, 3> before_, after_;
};

}  // namespace grid
