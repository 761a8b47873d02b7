#include "choose/automatic.hpp"

#include <numeric>

#include "choose/contest.hpp"
#include "choose/level_gaps.hpp"
#include "choose/method_table.hpp"
#include "choose/mixture.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/idw.hpp"
#include "methods/lattice/cut_plate.hpp"
#include "methods/spline.hpp"
#include "methods/tin.hpp"
#include "validate/fair_folds.hpp"

namespace grid {
namespace {

constexpr size_t kFewestToValidate = 8;
constexpr double kTie = 1.02;  // with many sites, a faster method may have this much more RMSE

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

/// Triangles would make plateaus of the summits, where no point can be held out to show it.
bool has_contours(const FitContext& context) {
  return std::ranges::count(find_contours(context.breaklines), true) > 0;
}

Plan plan_unvalidated(const SiteSource& sites, const FitContext& context) {
  const std::string reason = fmt::format("auto chose it without cross-validation, which {} cannot support",
                                         counted(sites.size(), "point"));
  try {
    if (has_contours(context)) return plan_with(*spline_method(), sites, context, reason);
    if (tin_method()->suits(sites, context)) return plan_with(*tin_method(), sites, context, reason);
  } catch (const DataError&) {
    // They make no triangle.
  }
  return plan_with(context.breaklines.empty() ? *idw_method() : *spline_method(), sites, context, reason);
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

/// The methods that may stand, the cheapest first.
std::vector<MethodPtr> entrants(const SiteSource& sites, const Validation& validation,
                                const FitContext& context) {
  const bool must_be_exact =
      lie_on_nodes(sample_evenly(sites, std::min<size_t>(sites.size(), 2000))->points(), context);
  const bool large = sites.size() > kManySites;
  // Patches say nothing of how a local fit behaves in the gaps between them.
  const bool has_untried_gaps = large && validation.gaps.wide && validation.gap == 0;
  const auto may_stand = [&](const Capabilities& can) {
    if (can.on_mesh && has_contours(context)) return false;
    if (can.cost == 0 || (must_be_exact && !can.exact) || (large && can.global_trend)) return false;
    if (has_untried_gaps && can.overshoots && !can.on_lattice) return false;
    if (can.streaks && (validation.gaps.wide || validation.contours)) return false;
    // Where its reach ends, such a method jumps.
    if (validation.gaps.wide && can.overshoots && can.leaves_gaps) return false;
    // Between contours a local fit finds one level on all sides, and means that straddle two blur them.
    return !validation.contours || can.on_lattice || can.on_mesh;
  };
  std::vector<MethodPtr> methods;
  std::ranges::copy_if(method_table(), std::back_inserter(methods), [&](const MethodPtr& method) {
    return may_stand(method->can()) && method->suits(sites, context);
  });
  // Without a grid only some positions are wanted, and a whole lattice is the dearest way to them.
  std::ranges::stable_sort(methods, {}, [&](const MethodPtr& method) {
    return std::pair(large && !context.lattice && method->can().on_lattice, method->can().cost);
  });
  return methods;
}

/// Errors this far below the values' spread, or at the level of their rounding, cannot show on a map.
double negligible_error(const Column& observed, bool large) {
  return (large ? 2e-4 : 1e-7) * spread_of(observed) + 1e-12 * std::abs(observed[0]);
}

/// With many sites, the slower methods are spared if a quick one leaves no error to see.
std::vector<Candidate> try_entrants(const SiteSource& sites, const Validation& validation,
                                    const FitContext& context) {
  constexpr int kQuick = 4;
  const std::vector<MethodPtr> methods = entrants(sites, validation, context);
  if (sites.size() > kManySites && !validation.gaps.wide && validation.gap == 0) {
    std::vector<MethodPtr> quick = methods;
    std::erase_if(quick, [](const MethodPtr& method) { return method->can().cost > kQuick; });
    std::vector<Candidate> tried = hold_contest(quick, sites, validation, context);
    const double negligible = negligible_error(validation.tests().values[0], true);
    if (std::ranges::any_of(tried,
                            [&](const Candidate& c) { return c.failure.empty() && c.rmse <= negligible; }))
      return tried;
  }
  return hold_contest(methods, sites, validation, context);
}

struct Choice {
  std::vector<BlendPart> parts;
  double rmse;
  std::string why;
};

/// With many sites, the fastest that is as good as the best. The favourite costs so much for each site that it
/// must then win by more.
const Candidate& fastest_of_equals(const std::vector<Candidate>& candidates, const Candidate& best,
                                   double negligible, size_t sites, const Validation& validation) {
  const Column observed = validation.tests().values[0];
  // Work on the means of a survey's cells costs little, however many sites they hold.
  const double decades = validation.cell > 0 ? 0 : std::log10(static_cast<double>(sites) / kManySites);
  const double dear = best.method->is_favourite() ? 1 + 0.05 * decades : 1;
  return *std::ranges::find_if(candidates, [&](const Candidate& c) {
    return c.rmse <= best.rmse * std::max(dear, 1.0) + negligible ||
           (decades > 0 && c.rmse < kTie * best.rmse &&
            excess_in_errors(c.predicted, best.predicted, observed, validation) < 2);
  });
}

Choice choose_among(std::vector<Candidate> candidates, const SiteSource& sites, const Validation& validation,
                    const FitContext& context, std::vector<std::string>& details) {
  const Column observed = validation.tests().values[0];
  const bool large = sites.size() > kManySites;
  const bool matched = validation.cell > 0 || validation.contours;
  const double negligible = negligible_error(observed, large);
  const size_t tried_count = candidates.size();
  drop_wild(candidates, negligible, large && !matched ? kTie : kContending, validation, context, details);
  const Candidate best = std::ranges::min(candidates, {}, &Candidate::rmse);
  const Candidate& single = fastest_of_equals(candidates, best, negligible, sites.size(), validation);
  if (single.method != best.method) {
    return {
        {{1, single.method}},
        single.held_out_rmse(),
        fmt::format("as good as the {:.4g} of the slower {}", best.held_out_rmse(), best.method->can().name)};
  }
  Choice alone{{{1, best.method}},
               best.held_out_rmse(),
               tried_count == candidates.size() && !validation.contours
                   ? "the lowest of all methods"
                   : "the lowest of the methods that stay near the data's range"};
  if ((large && !matched) || best.rmse <= negligible || !context.breaklines.empty()) return alone;
  // A blend of parts that stream needs no memory for the sites.
  if (large)
    std::erase_if(candidates, [](const Candidate& c) {
      return !c.method->can().on_lattice && !c.method->spelled().has("means");
    });
  if (candidates.empty()) return alone;
  const Mixture mixture = mix_leaders(candidates, validation);
  // With few tests, or few gaps, the best score is flattered by having been picked from many, so a blend that
  // comes near it is the safer bet. With thousands it is not, and a blend must earn the cost of its parts.
  const double allowance = matched               ? 0.08
                           : sites.size() > 2000 ? -0.005
                                                 : 1 / std::sqrt(static_cast<double>(observed.size()));
  if (mixture.rmse >= best.rmse * (1 + allowance) - negligible || mixture.rmse == best.rmse) return alone;
  return {mixture.parts, mixture.rmse,
          fmt::format("{} the {:.4g} of the best single method, {}",
                      mixture.rmse < best.held_out_rmse() ? "below" : "within noise of", best.held_out_rmse(),
                      best.method->can().name)};
}

/// The cell at which level gaps are to be kept flat; 0 if there are none, or nothing would bend them. Between
/// contours every rim is level, and summits must not become plateaus.
double cell_for_level_gaps(const Choice& choice, const SiteSource& sites, const Validation& validation) {
  const Gaps& gaps = validation.gaps;
  const bool bends =
      std::ranges::any_of(choice.parts, [](const BlendPart& part) { return part.method->can().overshoots; });
  if (!gaps.wide || !bends || validation.contours || sites.dims() != 2) return 0;
  return LevelGaps(sites, gaps.cell).any() ? gaps.cell : 0;
}

/// On a grid much finer than the sites, a part's cost should follow the sites and not the cells.
void spare_cells(Choice& choice, const SiteSource& sites, const Validation& validation,
                 const FitContext& context) {
  constexpr size_t kLeastNodes = 20'000;                      // fewer would save nothing
  if (context.faults || !context.breaklines.empty()) return;  // a coarser lattice would smear them
  if (validation.gap == 0 && (!context.lattice || sites.size() > kManySites)) return;
  const double cell = context.lattice ? std::sqrt(context.lattice->step[0] * context.lattice->step[1])
                                      : std::max(validation.spacing / 8, even_spacing(sites.box(), 4'000'000));
  for (auto& [weight, method] : choice.parts) {
    // Along lines there is finer detail than between them, which only a minor part may drop.
    const double smooth_at = validation.gap > 0
                                 ? validation.gap / (weight < 0.4 && !validation.contours ? 2 : 6)
                                 : validation.spacing / (method->can().on_lattice ? 4 : 3);
    const double step = rounded(std::min(smooth_at, even_spacing(sites.box(), kLeastNodes)), 2);
    if (step > 1.4 * cell && (method->can().on_lattice || !context.company.shares_fit))
      method = method->for_fine_grids(step);
  }
}

/// Whole lines held out overstate the map's error, so where holes in the lines can be trusted, they size it.
std::string spell_rmse(const Choice& choice, const SiteSource& sites, const Validation& validation,
                       const FitContext& context) {
  const char* const scale = context.logarithms ? " (of the logarithms)" : "";
  std::string chosen_by = fmt::format("{:.4g}{} in {}", choice.rmse, scale, validation.description);
  if (!validation.by_lines || validation.contours || !context.company.some.empty()) return chosen_by;
  std::optional<Validation> holes =
      survey_folds(sites, validation.gaps, 1, {.purpose = Purpose::Sizing, .faults = context.faults.get()});
  if (!holes || holes->by_lines) return chosen_by;
  make_fair(*holes, sites, context);
  const Candidate sized = try_setting(
      choice.parts.size() == 1 ? choice.parts[0].method : blend_method(choice.parts), *holes, context);
  return sized.failure.empty() ? fmt::format("{:.3g} in gaps like the map's, and of {}", sized.rmse, chosen_by)
                               : chosen_by;
}

Plan plan_automatically(const SiteSource& sites, const FitContext& context) {
  for (const MethodPtr& method : method_table()) {
    if (context.gradient && method->can().gradient)
      return plan_with(*method, sites, context, "auto chose it as the one method with a gradient");
  }
  if (sites.size() < kFewestToValidate) return plan_unvalidated(sites, context);

  Validation validation;
  try {
    validation = fair_folds(sites, context, {.most_sites = kManySites, .enough_tests = 1500});
  } catch (const DataError&) {
    return plan_unvalidated(sites, context);  // each is alone in its block
  }
  std::vector<Candidate> candidates = try_entrants(sites, validation, context);
  std::vector<std::string> details;
  details.reserve(candidates.size());
  for (const Candidate& candidate : candidates) {
    details.push_back(fmt::format("RMSE {:<11.5g}{}{}", candidate.rmse,
                                  candidate.method->spelled().command_line(),
                                  candidate.failure.empty() ? "" : fmt::format(" ({})", candidate.failure)));
  }
  std::erase_if(candidates, [](const Candidate& c) { return !c.failure.empty(); });
  if (candidates.empty()) return plan_unvalidated(sites, context);

  Choice choice = choose_among(std::move(candidates), sites, validation, context, details);
  const std::string rmse = spell_rmse(choice, sites, validation, context);
  spare_cells(choice, sites, validation, context);
  const bool is_plain =
      !context.faults && context.breaklines.empty() && !sites.has_errors() && context.company.some.empty();
  const double cell = is_plain ? cell_for_level_gaps(choice, sites, validation) : 0;
  const MethodPtr method =
      choice.parts.size() == 1 && cell == 0 ? choice.parts[0].method : blend_method(choice.parts, cell);
  Plan plan =
      plan_with(*method, sites, context, fmt::format("auto chose it for its RMSE of {}, {}", rmse, choice.why));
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
                                     .faults = true,
                                     .weighs = true,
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
