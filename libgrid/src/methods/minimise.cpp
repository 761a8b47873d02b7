#include "methods/minimise.hpp"

#include <nlopt.h>

#include <memory>

namespace grid {

std::vector<double> minimise(const std::function<double(std::span<const double>)>& cost,
                             const MinimumSearch& search) {
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimiser(
      nlopt_create(search.is_smooth ? NLOPT_LN_BOBYQA : NLOPT_LN_NELDERMEAD,
                   static_cast<unsigned>(search.start.size())),
      nlopt_destroy);
  std::function<double(std::span<const double>)> own = cost;
  nlopt_set_min_objective(
      optimiser.get(),
      [](unsigned count, const double* x, double*, void* data) {
        return (*static_cast<decltype(own)*>(data))({x, count});
      },
      &own);
  nlopt_set_lower_bounds(optimiser.get(), search.least.data());
  nlopt_set_upper_bounds(optimiser.get(), search.greatest.data());
  nlopt_set_initial_step(optimiser.get(), search.steps.data());
  if (search.tolerance > 0) nlopt_set_xtol_abs1(optimiser.get(), search.tolerance);
  nlopt_set_maxeval(optimiser.get(), static_cast<int>(search.most_trials));
  std::vector<double> best = search.start;
  double least = 0;
  nlopt_optimize(optimiser.get(), best.data(), &least);
  return best;
}

}  // namespace grid
