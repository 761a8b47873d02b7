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
namespace {

/// A lattice just fine enough to show what the method can do, whatever grid is to be made.
FitContext trial_context(const Sites& training, const Validation& validation, const FitContext& context) {
  Box box = training.box();
  size_t count = training.size();
  for (const Breakline& line : context.breaklines) {
    for (const Vec& vertex : line) box.add(Vec{vertex[0], vertex[1], 0});
    count += line.size();
  }
  const size_t nodes = std::clamp<size_t>(9 * count, 2500, 300'000);
  // Around sites on one line the lattice's margin alone could hold many more.
  const double step = std::max(
      {even_spacing(box, nodes), box.longest() / 3000, (validation.contours ? 0.6 : 0.9) * validation.gap});
  return FitContext{.lattice = LatticeHint{{}, {step, step}, false},
                    .sphere_radius = context.sphere_radius,
                    .sketch = validation.gap > 0,
                    .breaklines = context.breaklines,
                    .faults = context.faults,
                    .unexplained = validation.unexplained,
                    .stretch = context.stretch}
      .extended();
}

}  // namespace

Candidate try_setting(const MethodPtr& method, const Validation& validation, const FitContext& context) {
  Candidate candidate{method};
  const Stopwatch stopwatch;
  try {
    Column predicted = predict_held_out(*method, validation, context)[0];
    candidate.rmse = rms_difference(predicted, validation.tests().values[0], validation.weights());
    if (!std::isfinite(candidate.rmse)) fail("it leaves some held-out points without a value");
    candidate.predicted = std::move(predicted);
  } catch (const Error& error) {
    candidate.rmse = kInfinity;
    candidate.failure = error.what();
  }
  candidate.seconds = stopwatch.seconds();
  return candidate;
}

std::vector<Column> predict_held_out(const Method& method, const Validation& validation,
                                     const FitContext& context, bool with_errors,
                                     const std::function<SurfacePtr(SitesPtr)>& also) {
  const Trial& first = validation.trials[0];
  const MethodPtr own = first.left_out.empty() ? method.clone() : method.approximation(*first.pool);
  if (validation.leaves_one_out && !also && !with_errors && !context.faults) {
    const Column all = own->leave_one_out(first.pool);
    if (!all.empty()) {
      Column predicted;
      for (const Trial& trial : validation.trials) predicted.push_back(all[trial.left_out[0]]);
      return {predicted};
    }
  }
  std::vector<Points> results(validation.trials.size());
  const auto run_trial = [&](size_t t) {
    const Trial& trial = validation.trials[t];
    const SitesPtr training = trial.training();
    FitContext inner =
        trial.left_out.empty() ? context.extended() : trial_context(*training, validation, context);
    inner.errors = with_errors;
    inner.wanted = Box::around(trial.test.coords);
    results[t].values = evaluate_scattered(*own->fit(*training, inner), trial.test.coords);
    if (also)
      std::ranges::move(evaluate_scattered(*also(training), trial.test.coords),
                        std::back_inserter(results[t].values));
  };
  // A large lattice keeps all threads busy by itself, and several at once could break a memory cap.
  const bool one_by_one = method.can().on_lattice && first.pool->size() > kManySites;
  parallel_ranges(results.size(), one_by_one ? results.size() : 1, [&](size_t from, size_t to) {
    for (size_t t = from; t < to; ++t) run_trial(t);
  });
  Points all;
  for (const Points& result : results) append_points(all, result, 0, result.values[0].size());
  return all.values;
}

std::vector<Candidate> try_method(const Method& method, const SiteSource& sites, const Validation& validation,
                                  const FitContext& context, bool only_best) {
  Tuning tuning = tuning_for(context);
  tuning.spacing = validation.spacing;
  tuning.hurried = sites.size() > 2000 || validation.gap > 0;
  tuning.cell = validation.cell;
  std::vector<MethodPtr> settings = method.candidates(sites, tuning);
  // A contour is exact, however little it says of the next.
  if (validation.contours)
    std::erase_if(settings, [](const MethodPtr& own) { return own->spelled().has("smooth"); });
  const auto try_all = [&](const Validation& on) {
    std::vector<Candidate> candidates(settings.size());
    const bool one_by_one = method.can().on_lattice && on.trials[0].pool->size() > kManySites;
    parallel_ranges(settings.size(), one_by_one ? settings.size() : 1, [&](size_t from, size_t to) {
      for (size_t s = from; s < to; ++s) candidates[s] = try_setting(settings[s], on, context);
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
  const Column values =
      evaluate_scattered(*method.fit(sites, trial_context(sites, validation, context)), at)[0];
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

double rms_difference(const Column& a, const Column& b, const Column& weights) {
  double sum = 0;
  for (size_t i = 0; i < a.size(); ++i) sum += (weights.empty() ? 1 : weights[i]) * square(a[i] - b[i]);
  return std::sqrt(sum / static_cast<double>(a.size()));
}

double spread_of(const Column& values) {
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
  return rms_difference(values, Column(values.size(), mean));
}

double excess_in_errors(const Column& first, const Column& second, const Column& observed,
                        const Validation& validation) {
  std::map<std::uint64_t, double> excess;
  const Column weights = validation.weights();
  for (size_t i = 0; i < observed.size(); ++i)
    excess[validation.clusters[i]] +=
        (weights.empty() ? 1 : weights[i]) * (square(first[i] - observed[i]) - square(second[i] - observed[i]));
  const auto n = static_cast<double>(excess.size());
  double mean = 0;
  double variance = 0;
  for (const auto& [cluster, value] : excess) mean += value / n;
  for (const auto& [cluster, value] : excess) variance += square(value - mean) / std::max(n - 1, 1.0);
  return mean == 0 ? 0 : mean / std::sqrt(variance / n);
}

}  // namespace grid
