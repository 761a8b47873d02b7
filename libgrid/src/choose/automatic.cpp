#include "choose/automatic.hpp"

#include <numeric>

#include "choose/blend.hpp"
#include "choose/method_table.hpp"
#include "core/parallel.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/idw.hpp"
#include "methods/tin.hpp"
#include "validate/scoring.hpp"

namespace grid {
namespace {

constexpr size_t kFewestToValidate = 8;
constexpr double kContending = 1.5;  // a part of a blend has at most this many times the best RMSE
constexpr double kTie = 1.02;        // with many sites, a faster method may have this much more RMSE

/// The weight of each candidate in a blend: the nearer it comes to the best, the more. Only a method's best
/// setting counts, and besides those the favourite. That wins on most real data, but a few hundred held-out
/// points are too few to show it. For the same reason the weights are not fitted to the held-out errors.
std::vector<double> blend_weights(const std::vector<Candidate>& candidates, double best_rmse, size_t tests) {
  constexpr double kFavouritePrior = 8;
  constexpr double kSiblingPrior = 0.4;  // another setting of the favourite's method adds little to it
  const double sharpness = 0.6 * std::sqrt(static_cast<double>(tests));
  const auto prior_of = [&](const Candidate& candidate) {
    if (candidate.method->is_favourite()) return kFavouritePrior;
    double prior = 1;
    for (const Candidate& other : candidates) {
      if (&other.method->can() != &candidate.method->can()) continue;
      if (other.method->is_favourite()) {
        prior = kSiblingPrior;
      } else if (std::pair(other.rmse, &other) < std::pair(candidate.rmse, &candidate)) {
        return 0.0;
      }
    }
    return prior;
  };
  std::vector<double> weights(candidates.size());
  std::ranges::transform(candidates, weights.begin(), [&](const Candidate& c) {
    return c.rmse > kContending * best_rmse ? 0 : prior_of(c) * std::pow(c.rmse / best_rmse, -sharpness);
  });
  return weights;
}

Candidate blend_of(const std::vector<Candidate>& candidates, double best_rmse, const Column& observed) {
  constexpr size_t kMostParts = 4;
  const std::vector<double> weights = blend_weights(candidates, best_rmse, observed.size());
  const double least = 0.04 * std::accumulate(weights.begin(), weights.end(), 0.0);
  std::vector<size_t> order(weights.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](size_t i) { return weights[i]; });
  order.resize(std::min(kMostParts, order.size()));
  std::erase_if(order, [&](size_t i) { return weights[i] < least; });
  double total = 0;
  for (const size_t i : order) total += weights[i];
  Candidate blend{.predicted = Column(observed.size(), 0.0)};
  std::vector<BlendPart> parts;
  for (const size_t i : order) {
    parts.push_back({rounded(weights[i] / total, 2), candidates[i].method});
    for (size_t k = 0; k < observed.size(); ++k)
      blend.predicted[k] += weights[i] / total * candidates[i].predicted[k];
  }
  blend.method = blend_method(parts);
  blend.rmse = parts.size() > 1 ? rms_difference(blend.predicted, observed) : kInfinity;
  return blend;
}

/// Whether most of the points are nodes of the grid, as when a raster's gaps are filled. They must then be
/// kept.
bool lie_on_nodes(const Points& points, const FitContext& context) {
  if (!context.lattice || !context.lattice->aligned) return false;
  size_t count = 0;
  for (size_t i = 0; i < points.size(); ++i) {
    const auto on_node = [&](size_t a) {
      return std::abs(std::remainder(
                 (points.coords[a][i] - context.lattice->box.lo[a]) / context.lattice->step[a], 1.0)) < 1e-6;
    };
    count += on_node(0) && on_node(1) ? 1 : 0;
  }
  return 2 * count > points.size();
}

Plan plan_with(const Method& chosen, const SiteSource& sites, const FitContext& context, std::string reason) {
  const bool fills = chosen.can().leaves_gaps && !context.outside && context.max_edge == kInfinity;
  Plan plan = make_plan(chosen, sites, fills ? context.extended() : context);
  plan.reason = std::move(reason);
  return plan;
}

Plan plan_unvalidated(const SiteSource& sites, const FitContext& context) {
  const std::string reason = fmt::format("auto chose it without cross-validation, which {} cannot support",
                                         counted(sites.size(), "point"));
  try {
    if (sites.dims() == 2) return plan_with(*tin_method(), sites, context, reason);
  } catch (const DataError&) {
    // They make no triangle.
  }
  return plan_with(*idw_method(), sites, context, reason);
}

/// Of those within `contending` times the best RMSE, drops any that runs wild away from the sites, unless it
/// fits them without error, or all would go.
void drop_wild(std::vector<Candidate>& candidates, double negligible, double contending,
               const Validation& validation, const FitContext& context, std::vector<std::string>& details) {
  std::vector<size_t> order(candidates.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](size_t i) { return candidates[i].rmse; });
  double best = kInfinity;
  for (const size_t i : order) {
    Candidate& candidate = candidates[i];
    if (candidate.rmse > contending * best + negligible) break;
    if (candidate.rmse > negligible && runs_wild(*candidate.method, validation, context)) {
      candidate.failure = "runs wild away from the points: " + candidate.method->spelled().command_line();
      details.push_back(candidate.failure);
    } else {
      best = std::min(best, candidate.rmse);
    }
  }
  if (best < kInfinity) std::erase_if(candidates, [](const Candidate& c) { return !c.failure.empty(); });
}

Plan plan_automatically(const SiteSource& sites, const FitContext& context) {
  for (const MethodPtr& method : method_table()) {
    if (!context.breaklines.empty() && method->can().breaklines)
      return plan_with(*method, sites, context, "auto chose it as the one method that obeys breaklines");
    if (context.gradient && method->can().gradient)
      return plan_with(*method, sites, context, "auto chose it as the one method with a gradient");
  }
  if (sites.size() < kFewestToValidate) return plan_unvalidated(sites, context);

  const Validation validation = suitable_folds(sites, context.on_sphere(), kManySites);
  const Points tests = validation.tests();
  const Column& observed = tests.values[0];
  const bool large = sites.size() > kManySites;  // then samples stand for the whole, and a blend costs too much
  const bool must_be_exact = lie_on_nodes(tests, context);
  std::vector<MethodPtr> methods;
  std::ranges::copy_if(method_table(), std::back_inserter(methods), [&](const MethodPtr& method) {
    const Capabilities& can = method->can();
    return can.cost > 0 && method->suits(sites, context) && (can.exact || !must_be_exact) &&
           !(large && can.global_trend);
  });
  std::ranges::stable_sort(methods, {}, [](const MethodPtr& method) { return method->can().cost; });
  std::vector<std::vector<Candidate>> tried(methods.size());
  parallel_for(methods.size(),
               [&](size_t m) { tried[m] = try_method(*methods[m], sites, validation, context, large); });
  std::vector<Candidate> candidates;  // the cheapest first
  std::vector<std::string> details;
  for (const std::vector<Candidate>& settings : tried) {
    for (const Candidate& candidate : settings) {
      details.push_back(
          fmt::format("RMSE {:<11.5g}{}", candidate.rmse, candidate.method->spelled().command_line()));
      if (candidate.failure.empty()) candidates.push_back(candidate);
    }
  }
  if (candidates.empty()) return plan_unvalidated(sites, context);

  const double mean =
      std::accumulate(observed.begin(), observed.end(), 0.0) / static_cast<double>(observed.size());
  // Errors this far below the values' spread, or at the level of their rounding, cannot show on a map.
  const double negligible =
      (large ? 2e-4 : 1e-7) * rms_difference(observed, Column(observed.size(), mean)) + 1e-12 * std::abs(mean);
  const size_t tried_count = candidates.size();
  drop_wild(candidates, negligible, large ? kTie : kContending, validation, context, details);
  const Candidate& best = *std::ranges::min_element(candidates, {}, &Candidate::rmse);
  const Candidate* chosen = &*std::ranges::find_if(candidates, [&](const Candidate& c) {
    return c.rmse <= best.rmse + negligible ||
           (large && c.rmse < kTie * best.rmse &&
            excess_in_errors(c.predicted, best.predicted, observed, validation) < 2);
  });
  std::string why =
      chosen == &best
          ? (tried_count == candidates.size() ? "the lowest of all methods"
                                              : "the lowest of the methods that stay near the data's range")
          : fmt::format("as good as the {:.4g} of the slower {}", best.rmse, best.method->can().name);
  const Candidate blend = large || chosen != &best || best.rmse <= negligible
                              ? Candidate{}
                              : blend_of(candidates, best.rmse, observed);
  // With few points the best score is flattered by having been picked from many, so a blend that comes near it
  // is the safer bet. With thousands it is not, and a blend must earn the cost of its parts.
  const double allowance = sites.size() > 2000 ? -0.005 : 1 / std::sqrt(static_cast<double>(observed.size()));
  if (blend.rmse < best.rmse * (1 + allowance) - negligible) {
    chosen = &blend;
    why = fmt::format("{} the {:.4g} of the best single method, {}",
                      blend.rmse < best.rmse ? "below" : "within noise of", best.rmse, best.method->can().name);
  }
  Plan plan =
      plan_with(*chosen->method, sites, context,
                fmt::format("auto chose it for its RMSE of {:.4g}{} in {}, {}", chosen->rmse,
                            context.logarithms ? " (of the logarithms)" : "", validation.description, why));
  plan.errors_are_final = false;
  plan.details.insert(plan.details.end(), details.begin(), details.end());
  return plan;
}

class Automatic final : public MethodOf<Automatic> {
 public:
  static constexpr Capabilities kCan{.name = "auto",
                                     .summary = "whichever cross-validates best (the default)",
                                     .three_d = true,
                                     .sphere = true,
                                     .gradient = true,
                                     .breaklines = true,
                                     .overshoots = true,
                                     .on_lattice = true,
                                     .per_channel = true,
                                     .chooses = true};

  Footprint footprint(size_t /*channels*/) const override { return {140}; }
  Plan plan(const SiteSource& sites, const FitContext& context) const override {
    return plan_automatically(sites, context);
  }
};

}  // namespace

MethodPtr automatic_method() {
  return Automatic::make();
}

}  // namespace grid
