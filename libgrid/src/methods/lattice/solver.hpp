#pragma once

#include "grid/array.hpp"
#include "grid/operators.hpp"

namespace grid {

/// Conjugate gradients that keep their work space from one solve to the next.
class LeastSquaresSolver {
 public:
  /// As `conjugate_gradients`. `observe`, if given, is told the misfit before each step.
  double solve(const LinearOperator& a, std::span<const float> data, std::span<float> model, size_t steps,
               const Preconditioner& precondition, const std::function<void(size_t, double)>& observe = {});

 private:
  Array<float> residual_;
  Array<float> image_;  ///< Of the direction, under A.
  Array<float> gradient_;
  Array<float> shaped_;
  Array<float> direction_;
};

}  // namespace grid
