#include "methods/kriging.hpp"

#include "core/parallel.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/kriging/global.hpp"
#include "methods/kriging/likelihood.hpp"
#include "methods/kriging/local.hpp"

namespace grid {
namespace {

constexpr size_t kGlobalUpTo = 3000;

/// No neighbours means all.
LocalKriging neighbourhood_of(const Options& options) {
  LocalKriging local{.errors = options.has("uncertainty")};
  local.neighbours =
      options.text("neighbors") == "all" ? 0 : options.count("neighbors", 0, 1000).value_or(local.neighbours);
  local.taper = options.number("taper", 0, 1).value_or(local.taper);
  return local;
}

bool is_global(const SiteSource& sites, const Options& options) {
  const size_t neighbours = neighbourhood_of(options).neighbours;
  return options.has("neighbors") ? neighbours == 0 || neighbours >= sites.size() : sites.size() <= kGlobalUpTo;
}

Column leave_one_out(const SitesPtr& sites, const Options& options) {
  const Covariance covariance = Covariance::from(options);
  if (is_global(*sites, options)) return global_leave_one_out(sites, covariance);
  LocalKriging local = neighbourhood_of(options);
  local.skips_own = true;
  return evaluate_scattered(*local_kriging(sites, covariance, local), sites->points().coords)[0];
}

/// Likelihood fits each model well, but cannot tell which suits data that none describes; prediction can.
Covariance best_predictor(const SiteSource& sites, const std::vector<Covariance>& models) {
  if (models.size() == 1 || sites.size() < 10) return models[0];
  const SitesPtr sample = sample_all_scales(sites, 4000);
  std::vector<double> errors(models.size());
  parallel_for(models.size(), [&](size_t m) {
    const Column predicted =
        leave_one_out(sample, models[m].options().set("neighbors", sample->size() <= 400 ? "all" : "24"));
    for (size_t i = 0; i < predicted.size(); ++i) errors[m] += square(predicted[i] - sample->values(0)[i]);
  });
  return models[static_cast<size_t>(std::ranges::min_element(errors) - errors.begin())];
}

Plan plan_kriging(const SiteSource& sites, const Options& options, const FitContext& context) {
  if (context.sphere_radius > 0 && options.has("model-anisotropy"))
    fail_usage("--model-anisotropy has no meaning on the whole globe");
  const bool given = options.has("range") && options.has("sill");
  Plan plan{.options = options, .has_errors = true, .errors_are_final = given};
  const Options fitted =
      best_predictor(sites, fit_covariances(sites, options, context.sphere_radius > 0)).options();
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
  if (!options.has("taper")) plan.options.set("taper", given && options.has("neighbors") ? 0 : local.taper);
  plan.reach = {.kind = Reach::Kind::Nearest, .count = local.neighbours + 1};
  return plan;
}

}  // namespace

Method kriging_method() {
  return {.info = {.name = "kriging",
                   .summary = "ordinary kriging with a fitted model",
                   .options = {"model", "range", "sill", "nugget", "model-anisotropy", "neighbors", "taper"},
                   .three_d = true,
                   .worldwide = true,
                   .continuous = true,
                   .smooth = true,
                   .exact = true,
                   .overshoots = true},
          .bytes_per_site = 24,
          .per_channel = true,
          .cost = 8,
          .check =
              [](const Options& options) {
                Covariance::from(options);
                neighbourhood_of(options);
              },
          .tune =
              [](const SiteSource& sites, const Tuning& tuning) {
                std::vector<Options> settings;
                for (const Covariance& model : fit_covariances(sites, {}, tuning.on_sphere)) {
                  settings.push_back(model.options());
                  if (sites.size() > 1000)
                    settings.back()
                        .set("neighbors", sites.size() > kManySites ? "32" : "64")
                        .set("taper", LocalKriging().taper);
                }
                return settings;
              },
          .hasten =
              [](const SiteSource& sites, Options& options) {
                if (is_global(sites, options) ? sites.size() > 150 : neighbourhood_of(options).neighbours > 32)
                  options.set("neighbors", "32").set("taper", LocalKriging().taper);
              },
          .leave_one_out = leave_one_out,
          .plan = plan_kriging,
          .fit =
              [](const SiteSource& sites, const Plan& plan, const FitContext&) {
                const Covariance covariance = Covariance::from(plan.options);
                const LocalKriging local = neighbourhood_of(plan.options);
                return plan.reach.kind == Reach::Kind::Everything
                           ? global_kriging(sites.load(), covariance, local.errors)
                           : local_kriging(sites.load(), covariance, local);
              }};
}

}  // namespace grid
