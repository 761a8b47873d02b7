#include "choose/contest.hpp"

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "methods/kriging/covariance.hpp"

namespace grid {
namespace {

constexpr size_t kTestsToTell = 200;

/// Some of the trials.
Validation part_of(Validation validation, size_t first, size_t last) {
  validation.trials.resize(last);
  validation.trials.erase(validation.trials.begin(),
                          validation.trials.begin() + static_cast<std::ptrdiff_t>(first));
  return validation;
}

/// Lets a method that can stretch its distances, but has no model to tell it how, borrow the likeliest model's.
void lend_anisotropy(std::vector<Candidate>& candidates) {
  constexpr double kWorthIt = 1.3;
  Covariance model;
  if (std::ranges::none_of(candidates, [&](const Candidate& c) { return c.method->covariance(model); })) return;
  if (model.ratio < kWorthIt) return;
  const auto borrows = [](const Candidate& c) {
    Covariance own;
    return !c.method->covariance(own) && std::ranges::count(c.method->option_names(), "model-anisotropy") > 0;
  };
  const auto best = std::ranges::min_element(
      candidates, {}, [&](const Candidate& c) { return borrows(c) ? c.rmse : kInfinity; });
  // Where it trails far behind, a stretch seldom saves it, and a strong one makes its lattice huge.
  if (!borrows(*best) || best->rmse > 2.5 * std::ranges::min(candidates, {}, &Candidate::rmse).rmse) return;
  Options options = best->method->spelled();
  options.set("model-anisotropy", fmt::format("{},{}", model.azimuth, std::min(model.ratio, 4.0)));
  candidates.insert(best + 1, {best->method->with(options)});
}

/// Of each method's settings only the two best go on, and the favourite.
void drop_hopeless(std::vector<Candidate>& candidates, double negligible) {
  constexpr double kHopeless = 1.25;
  const double best = std::ranges::min(candidates, {}, &Candidate::rmse).rmse;
  for (Candidate& c : candidates) {
    const auto better = std::ranges::count_if(candidates, [&](const Candidate& other) {
      return &other.method->can() == &c.method->can() && other.rmse < c.rmse;
    });
    const bool stays = c.method->is_favourite() ? c.rmse <= square(kHopeless) * best
                                                : better < 2 && c.rmse <= kHopeless * best + negligible;
    if (!stays && c.failure.empty()) c.failure = "dropped early";
  }
}

}  // namespace

std::vector<Candidate> hold_contest(std::span<const MethodPtr> methods, const SiteSource& sites,
                                    const Validation& validation, const FitContext& context) {
  const auto report = [&](double share) {
    if (context.progress) context.progress(share);
  };
  report(0);
  const Column observed = validation.tests().values[0];
  size_t early = 0;
  for (size_t tests = 0; early < validation.trials.size() && (tests < kTestsToTell || sites.size() < 1000);)
    tests += validation.trials[early++].test.size();
  const Validation heat = part_of(validation, 0, early);
  const Validation rest = part_of(validation, early, validation.trials.size());

  // The last methods are the slowest, so they start first.
  std::vector<std::vector<Candidate>> tried(methods.size());
  parallel_for(methods.size(), [&](size_t m) {
    const size_t own = methods.size() - 1 - m;
    tried[own] = try_method(*methods[own], sites, heat, context);
  });
  report(0.4);
  std::vector<Candidate> candidates;
  for (const std::vector<Candidate>& settings : tried)
    candidates.insert(candidates.end(), settings.begin(), settings.end());
  if (candidates.empty()) return candidates;
  if (validation.gap > 0 && sites.dims() == 2 && !context.faults) lend_anisotropy(candidates);
  for (Candidate& c : candidates) {
    if (c.predicted.empty() && c.failure.empty()) c = try_setting(c.method, heat, context);
  }

  if (!validation.contours && !rest.trials.empty()) drop_hopeless(candidates, 1e-3 * spread_of(observed));
  report(0.5);
  parallel_for(candidates.size(), [&](size_t i) {
    Candidate& c = candidates[candidates.size() - 1 - i];
    if (c.failure.empty() && !rest.trials.empty()) {
      const Candidate more = try_setting(c.method, rest, context);
      c.failure = more.failure;
      c.predicted.insert(c.predicted.end(), more.predicted.begin(), more.predicted.end());
      c.rmse = c.failure.empty() ? rms_difference(c.predicted, observed, validation.weights()) : kInfinity;
    }
    // What strays beyond the bounds is but a small part of the error in such places.
    constexpr double kDoubling = 0.1;
    if (c.failure.empty() && validation.contours && c.method->can().overshoots)
      c.handicap = 1 + square(excess_between_contours(*c.method, validation, context) / kDoubling);
    c.rmse *= c.handicap;
  });
  report(0.9);
  return candidates;
}

}  // namespace grid
