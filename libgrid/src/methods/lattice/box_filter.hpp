#pragma once

#include <span>
#include <vector>

namespace grid {

/// S = C·B'·B along one axis: two box sums, then the scaling C that leaves a constant unchanged.
class BoxSmoother {
 public:
  enum class Apply { Forward, Adjoint, AdjointAfterForward, ForwardAfterAdjoint };

  BoxSmoother(size_t count, size_t length);

  /// Filters every row (axis 0) or every column (axis 1) of a grid that is `nx` wide. `in` may be `out`.
  /// Each box is summed in float64 and rounded to float32.
  void run(Apply apply, size_t axis, size_t nx, std::span<const float> in, std::span<float> out) const;

 private:
  size_t first_half_;
  size_t second_half_;
  std::vector<float> scale_;
};

/// One step of a filter: a box of half-width `half`, whose outputs are then scaled `scalings` times.
struct BoxStep {
  size_t half = 0;
  int scalings = 0;
};

}  // namespace grid
