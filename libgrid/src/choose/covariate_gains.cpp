#include "choose/covariate_gains.hpp"

#include "core/parallel.hpp"
#include "core/sampling.hpp"
#include "methods/kriging/local.hpp"
#include "validate/folds.hpp"

namespace grid {
namespace {

/// `unexplained` sets the weights of sites with errors; if it is 0 it becomes the model's own.
double held_out_rmse(const TrendModel& model, std::span<const SitesPtr> samples, double& unexplained) {
  std::vector<Trial> trials;
  for (size_t s = 0; s < samples.size(); ++s) {
    const std::vector<Trial> own = random_folds(samples[s], samples[s]->size() <= 1000 ? 10 : 5, 1).trials;
    for (size_t t = 0; t < own.size(); ++t) {
      if (samples.size() <= 2 || (t + s) % 3 == 0) trials.push_back(own[t]);
    }
  }
  std::vector<std::vector<Column>> misses(trials.size());
  parallel_for(trials.size(), [&](size_t t) {
    const SitesPtr training = trials[t].training();
    const CovariateTrend trend(model, training);
    const SurfacePtr surface = local_kriging(training->with_values(trend.residuals(training->points())),
                                             model.covariance, {.errors = true, .faults = model.faults});
    misses[t] = evaluate_scattered(*surface, trials[t].test.coords);
    std::ranges::transform(misses[t][0], trend.residuals(trials[t].test), misses[t][0].begin(), std::minus());
  });
  if (unexplained == 0) {
    std::vector<double> errors{1e-100};
    for (const std::vector<Column>& own : misses)
      std::ranges::copy_if(own[1], std::back_inserter(errors), [](double error) { return error > 0; });
    unexplained = square(median_of(errors));
  }
  double squares = 0;
  double total = 0;
  for (size_t t = 0; t < trials.size(); ++t) {
    const Column& errors = trials[t].test.errors;
    for (size_t i = 0; i < misses[t][0].size(); ++i) {
      if (std::isnan(misses[t][0][i])) continue;
      const double weight = errors.empty() ? 1 : 1 / (1 + square(errors[i]) / unexplained);
      squares += weight * square(misses[t][0][i]);
      total += weight;
    }
  }
  return std::sqrt(squares / total);
}

}  // namespace

double score_trend(const TrendModel& model, std::span<const SitesPtr> samples) {
  double unexplained = 0;
  return held_out_rmse(model, samples, unexplained);
}

TrendScores score_covariates(const TrendModel& model, std::span<const SitesPtr> samples) {
  const size_t count = model.basis->covariates();
  double unexplained = 0;
  TrendScores scores{held_out_rmse(model, samples, unexplained)};
  // The last lacks them all.
  scores.without.resize(count > 1 ? count + 1 : 1);
  parallel_for(scores.without.size(), [&](size_t k) {
    std::vector<bool> dropped(count, k == count);
    if (k < count) dropped[k] = true;
    scores.without[k] = held_out_rmse(without_covariates(model, dropped, samples), samples, unexplained);
  });
  scores.with_none = scores.without.back();
  scores.without.resize(count);
  return scores;
}

}  // namespace grid
