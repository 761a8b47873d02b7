#include "methods/kriging.hpp"

#include <ranges>

#include "core/parallel.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/extrapolation.hpp"
#include "methods/kriging/adaptive.hpp"
#include "methods/kriging/global.hpp"
#include "methods/kriging/likelihood.hpp"
#include "methods/kriging/local.hpp"
#include "methods/pattern/correction.hpp"

namespace grid {
namespace {

constexpr size_t kGlobalUpTo = 3000;

/// No neighbours means all.
LocalKriging neighbourhood_of(const Options& options) {
  LocalKriging local{.errors = options.has("uncertainty")};
  if (Adaptation::from(options).any()) {
    if (options.text("neighbors") == "all" || options.has("taper"))
      fail_usage("--adapt works on the nearest points and fades them itself; drop --taper or --neighbors all");
    local.neighbours = options.count("neighbors", 4, 200).value_or(kAdaptiveNeighbours);
    return local;
  }
  local.neighbours =
      options.text("neighbors") == "all" ? 0 : options.count("neighbors", 0, 1000).value_or(local.neighbours);
  local.taper = options.number("taper", 0, 1).value_or(local.taper);
  return local;
}

bool is_global(const SiteSource& sites, const Options& options) {
  if (Adaptation::from(options).any()) return false;
  const size_t neighbours = neighbourhood_of(options).neighbours;
  return options.has("neighbors") ? neighbours == 0 || neighbours >= sites.size() : sites.size() <= kGlobalUpTo;
}

Column leave_one_out(const SitesPtr& sites, const Options& options) {
  if (Adaptation::from(options).any()) return {};  // a site has a say in its neighbours' models
  const Covariance covariance = Covariance::from(options);
  if (is_global(*sites, options)) return global_leave_one_out(sites, covariance);
  LocalKriging local = neighbourhood_of(options);
  local.skips_own = true;
  return evaluate_scattered(*local_kriging(sites, covariance, local), sites->points().coords)[0];
}

/// Likelihood fits each model well, but cannot tell which suits data that none describes; prediction can.
void sort_by_prediction(const SitesPtr& sample, std::vector<Covariance>& models) {
  std::vector<std::pair<double, Covariance>> scored(models.size());
  parallel_for(models.size(), [&](size_t m) {
    const Column predicted =
        leave_one_out(sample, models[m].options().set("neighbors", sample->size() <= 400 ? "all" : "24"));
    scored[m].second = models[m];
    for (size_t i = 0; i < predicted.size(); ++i)
      scored[m].first += square(predicted[i] - sample->values(0)[i]);
  });
  std::ranges::stable_sort(scored, {}, [](const auto& entry) { return entry.first; });
  std::ranges::copy(std::views::values(scored), models.begin());
}

/// The best model that stays tame away from the sites; if none does, the best.
Covariance choose_model(const SiteSource& sites, const Options& options, bool on_sphere) {
  const Adaptation adaptation = Adaptation::from(options);
  std::vector<Covariance> models = fit_covariances(sites, options, on_sphere);
  for (Covariance& model : models) model = adaptation.any() ? leave_room_to_adapt(model, options) : model;
  if (models.size() == 1 || sites.size() < 10) return models[0];
  const SitesPtr sample = sample_all_scales(sites, 4000);
  if (!adaptation.any()) sort_by_prediction(sample, models);
  // Global kriging of many sites is too slow to try, and differs little from local.
  const auto surface_of = [&](const Covariance& model) {
    if (adaptation.any()) return adaptive_kriging(sample, model, adaptation, kAdaptiveNeighbours, false);
    return is_global(sites, options) && sites.size() <= 1000 ? global_kriging(sample, model, false)
                                                             : local_kriging(sample, model, {});
  };
  const auto tame = std::ranges::find_if(
      models, [&](const Covariance& model) { return on_sphere || !runs_wild(*surface_of(model), *sample); });
  return tame != models.end() ? *tame : models[0];
}

void check_applies(const SiteSource& sites, const Options& options, bool on_sphere) {
  const Adaptation adaptation = Adaptation::from(options);
  const char* const needs_plane = adaptation.direction              ? "adapt direction"
                                  : adaptation.pattern              ? "adapt pattern"
                                  : options.has("model-anisotropy") ? "model-anisotropy"
                                                                    : nullptr;
  if (on_sphere && needs_plane) {
    fail_usage(
        "the points span so much of the globe that distances are measured on the sphere, where --{} has no "
        "meaning; leave it out, or choose a projection with --to-crs",
        needs_plane);
  }
  if (adaptation.pattern && sites.dims() == 3)
    fail_usage("--adapt pattern is for 2-D jobs; in 3-D use --adapt direction,skew");
  if (adaptation.pattern && sites.size() < kPatternSites)
    fail("--adapt pattern needs at least {} points, and there are {}; leave it out", kPatternSites,
         sites.size());
}

Plan plan_kriging(const SiteSource& sites, const Options& options, const FitContext& context) {
  check_applies(sites, options, context.sphere_radius > 0);
  const Adaptation adaptation = Adaptation::from(options);
  const bool given = options.has("range") && options.has("sill") && !adaptation.any();
  Plan plan{.options = options, .has_errors = true, .errors_are_final = given};
  const Options fitted = choose_model(sites, options, context.sphere_radius > 0).options();
  for (const auto& [name, value] : fitted.entries()) plan.options.set(name, value);
  if (is_global(sites, options)) {
    if (context.require_memory)
      context.require_memory(8 * square(static_cast<double>(sites.size())),
                             "kriging from all points at once (see --neighbors)");
    return plan;
  }
  // Someone who gives the model and the count wants the textbook's answer.
  const LocalKriging local = neighbourhood_of(options);
  plan.options.set("neighbors", std::to_string(local.neighbours));
  if (!options.has("taper") && !adaptation.any())
    plan.options.set("taper", given && options.has("neighbors") ? 0 : local.taper);
  plan.reach = {.kind = Reach::Kind::Nearest,
                .count = std::max(local.neighbours + 1, adaptation.pattern ? kPatternSites : 0),
                .stretch = adaptation.any() ? kAdaptiveReach : 1};
  if (adaptation.pattern) plan.state = Traits::of(sites, Covariance::from(plan.options)).state();
  return plan;
}

SurfacePtr fit_kriging(const SiteSource& sites, const Plan& plan, const FitContext& /*context*/) {
  const Covariance covariance = Covariance::from(plan.options);
  const LocalKriging local = neighbourhood_of(plan.options);
  if (const Adaptation adaptation = Adaptation::from(plan.options); adaptation.any()) {
    const SitesPtr all = sites.load();
    const SurfacePtr adaptive =
        adaptive_kriging(all, covariance, adaptation, local.neighbours, local.errors || adaptation.pattern);
    return adaptation.pattern
               ? correct_by_pattern(adaptive, all, covariance, Traits::from(plan.state), local.errors)
               : adaptive;
  }
  return plan.reach.kind == Reach::Kind::Everything ? global_kriging(sites.load(), covariance, local.errors)
                                                    : local_kriging(sites.load(), covariance, local);
}

std::vector<Options> settings_to_try(const SiteSource& sites, const Tuning& tuning) {
  const std::vector<Covariance> models = fit_covariances(sites, {}, tuning.on_sphere);
  std::vector<Options> settings;
  for (const Covariance& model : models) {
    settings.push_back(model.options());
    if (sites.size() > 1000)
      settings.back()
          .set("neighbors", sites.size() > kManySites ? "32" : "64")
          .set("taper", LocalKriging().taper);
  }
  if (sites.size() <= kAdaptiveNeighbours || sites.size() > kManySites) return settings;
  const Options adapt{{"adapt", tuning.on_sphere    ? "skew"
                                : sites.dims() == 3 ? "direction,skew"
                                                    : "direction,skew,pattern"}};
  settings.push_back(leave_room_to_adapt(models[0], adapt).options().set("adapt", adapt.text("adapt")));
  return settings;
}

}  // namespace

Method kriging_method() {
  return {.info = {.name = "kriging",
                   .summary = "ordinary kriging with a fitted model",
                   .options = {"model", "range", "sill", "nugget", "model-anisotropy", "neighbors", "taper",
                               "adapt"},
                   .three_d = true,
                   .worldwide = true,
                   .continuous = true,
                   .smooth = true,
                   .exact = true,
                   .overshoots = true},
          .bytes_per_site = 64,
          .per_channel = true,
          .cost = 8,
          .check =
              [](const Options& options) {
                Covariance::from(options);
                neighbourhood_of(options);
              },
          .more_bytes_per_site =
              [](const Options& options) { return Adaptation::from(options).pattern ? 80.0 : 0; },
          .tune = settings_to_try,
          .is_favourite = [](const Options& options) { return Adaptation::from(options).any(); },
          .hasten =
              [](const SiteSource& sites, Options& options) {
                if (Adaptation::from(options).any()) return;
                if (is_global(sites, options) ? sites.size() > 150 : neighbourhood_of(options).neighbours > 32)
                  options.set("neighbors", "32").set("taper", LocalKriging().taper);
              },
          .leave_one_out = leave_one_out,
          .plan = plan_kriging,
          .fit = fit_kriging};
}

}  // namespace grid
