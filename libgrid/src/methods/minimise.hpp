/// The search for a model's likeliest parameters, without derivatives.
#pragma once

#include <functional>
#include <span>
#include <vector>

namespace grid {

struct MinimumSearch {
  std::vector<double> start;  ///< It has one number for each parameter; the next three may have more.
  std::vector<double> least, greatest, steps;
  size_t most_trials = 0;
  double tolerance = 0;    ///< In each parameter.
  bool is_smooth = false;  ///< Then BOBYQA is used, and otherwise Nelder and Mead's simplex.
};

/// Returns the best parameters that it has tried.
std::vector<double> minimise(const std::function<double(std::span<const double>)>& cost,
                             const MinimumSearch& search);

}  // namespace grid
