#include "validate/scoring.hpp"

#include <map>
#include <numeric>
#include <set>

#include "core/parallel.hpp"
#include "core/sampling.hpp"
#include "core/stopwatch.hpp"
#include "core/text.hpp"
#include "methods/nearest.hpp"

namespace grid {

Candidate try_setting(const MethodPtr& method, const Observations& data, const Validation& validation,
                      const FitContext& context) {
  Candidate candidate{method};
  const Stopwatch stopwatch;
  try {
    const Subject subject = Subject::of(data);
    FitContext plain = context;
    plain.errors = false;
    Column predicted = cross_validate(*method, data, validation, plain)[0].value;
    candidate.rmse =
        rms_of(subject.misses(predicted, subject.observed(validation.tests())), validation.weights());
    if (!std::isfinite(candidate.rmse)) fail("it leaves some held-out points without a value");
    candidate.predicted = std::move(predicted);
  } catch (const Error& error) {
    candidate.rmse = kInfinity;
    candidate.failure = error.what();
  }
  candidate.seconds = stopwatch.seconds();
  return candidate;
}

std::vector<Candidate> try_method(const Method& method, const Observations& data, const Validation& validation,
                                  const FitContext& context, bool only_best) {
  std::vector<MethodPtr> settings =
      method.candidates(data, context.space,
                        {validation.spacing, validation.cell, data.sites->size() > 2000 || validation.gap > 0});
  // A contour is exact, however little it says of the next.
  if (validation.contours)
    std::erase_if(settings, [](const MethodPtr& own) { return own->spelled().has("smooth"); });
  const auto try_all = [&](const Validation& on) {
    std::vector<Candidate> candidates(settings.size());
    const bool one_by_one = method.can().on_lattice && on.trials[0].pool->size() > kManySites;
    parallel_ranges(settings.size(), one_by_one ? settings.size() : 1, [&](size_t from, size_t to) {
      for (size_t s = from; s < to; ++s) candidates[s] = try_setting(settings[s], data, on, context);
    });
    return candidates;
  };
  if (only_best && settings.size() > 1) {
    Validation first = validation;
    first.trials.resize(1);
    settings = {std::ranges::min(try_all(first), {}, &Candidate::rmse).method};
  }
  return try_all(validation);
}

double excess_between_contours(const Method& method, const Validation& validation, const FitContext& context) {
  const Sites& sites = *validation.trials[0].pool;
  const std::set<double> levels(sites.values(0).begin(), sites.values(0).end());
  if (levels.size() < 2) return 0;
  std::vector<Column> at(2);
  for (const Gaps::Probe& probe : validation.gaps.probes) {
    for (size_t a = 0; a < 2; ++a) at[a].push_back(probe.position[a]);
  }
  const Column values = evaluate_scattered(*method.fit(sites, fold_context(sites, validation, context)), at)[0];
  const Column nearest = evaluate_scattered(*nearest_method()->fit(sites), at)[0];
  Column bounded(values.size());
  for (size_t i = 0; i < values.size(); ++i) {
    const auto own = levels.find(nearest[i]);
    const bool is_lowest = own == levels.begin();
    const double above = std::next(own) != levels.end() ? *std::next(own) : 2 * *own - *std::prev(own);
    bounded[i] = std::clamp(values[i], is_lowest ? 2 * *own - above : *std::prev(own), above);
  }
  return rms_difference(values, bounded) * static_cast<double>(levels.size() - 1) /
         (*levels.rbegin() - *levels.begin());
}

double rms_of(const Column& misses, const Column& weights) {
  return rms_difference(misses, Column(misses.size(), 0.0), weights);
}

double rms_difference(const Column& a, const Column& b, const Column& weights) {
  double sum = 0;
  for (size_t i = 0; i < a.size(); ++i) sum += (weights.empty() ? 1 : weights[i]) * square(a[i] - b[i]);
  return std::sqrt(sum / static_cast<double>(a.size()));
}

double coverage_of(const Column& misses, const Column& errors, const Column& own_errors) {
  double covered = 0;
  double count = 0;
  for (size_t i = 0; i < errors.size(); ++i) {
    if (std::isnan(misses[i])) continue;
    covered +=
        std::abs(misses[i]) <= 1.96 * std::hypot(errors[i], own_errors.empty() ? 0 : own_errors[i]) ? 1 : 0;
    ++count;
  }
  return count > 0 ? covered / count : kNaN;
}

double spread_of(const Column& values) {
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
  return rms_difference(values, Column(values.size(), mean));
}

double excess_in_errors(const Column& first, const Column& second, const Validation& validation) {
  std::map<std::uint64_t, double> excess;
  const Column weights = validation.weights();
  for (size_t i = 0; i < first.size(); ++i)
    excess[validation.clusters[i]] +=
        (weights.empty() ? 1 : weights[i]) * (square(first[i]) - square(second[i]));
  const auto n = static_cast<double>(excess.size());
  double mean = 0;
  double variance = 0;
  for (const auto& [cluster, value] : excess) mean += value / n;
  for (const auto& [cluster, value] : excess) variance += square(value - mean) / std::max(n - 1, 1.0);
  return mean == 0 ? 0 : mean / std::sqrt(variance / n);
}

}  // namespace grid
