#include "methods/kriging.hpp"

#include <ranges>

#include "core/parallel.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/extrapolation.hpp"
#include "methods/kriging/adaptive.hpp"
#include "methods/kriging/global.hpp"
#include "methods/kriging/kernels.hpp"
#include "methods/kriging/likelihood.hpp"
#include "methods/kriging/local.hpp"
#include "methods/legacy/pattern/correction.hpp"

namespace grid {
namespace {

constexpr size_t kGlobalUpTo = 3000;

/// Makes up for the places in a neighbourhood that sites with large errors take.
size_t widened(size_t neighbours, const SiteSource& sites) {
  if (!sites.has_errors()) return neighbours;
  const SitesPtr sample = sample_evenly(sites, std::min<size_t>(sites.size(), 1000));
  return std::min(neighbours * sample->size() / more_precise(sample)->size(), 2 * neighbours);
}

class Kriging final : public MethodOf<Kriging> {
 public:
  static constexpr Capabilities kCan{
      .name = "kriging",
      .summary = "ordinary kriging with a fitted model",
      .three_d = true,
      .sphere = true,
      .faults = true,
      .weighs = true,
      .continuous = true,
      .smooth = true,
      .exact = true,
      .overshoots = true,
      .per_channel = true,
  };

  void bind(Binder& option) override {
    given_.bind(option);
    option("neighbors", neighbours_);
    option("taper", taper_);
    option("adapt", adapt_);
    option("calibrate", calibrate_);
    if (adapt_ && ((neighbours_ && *neighbours_ == 0) || taper_))
      fail_usage(
          "--adapt uses only the nearest points and tapers their weights itself; drop --taper or --neighbors "
          "all");
    if (neighbours_) require_count("neighbors", *neighbours_, adapt_ ? 4 : 0, adapt_ ? 200 : 1000);
  }

  Footprint footprint(size_t /*channels*/) const override { return {adapt_->pattern ? 144.0 : 64}; }
  bool fits_its_scale() const override { return !given_.range; }
  MethodPtr for_another_scale() const override {
    Kriging copy = *this;
    copy.given_.range.given = copy.given_.sill.given = copy.given_.nugget.given = false;
    copy.given_.axes = *given_.axes;
    return copy.clone();
  }
  bool covariance(Covariance& model) const override {
    model = given_.model();
    return given_.sill.given;
  }
  std::optional<VariogramCurve> variogram(const Space& /*space*/) const override {
    if (!given_.sill || !given_.range) return {};
    const Covariance model = given_.model();
    const Metric m = model.metric();
    return VariogramCurve{scaled(Matrix{{{m[0], m[1], 0}, {m[2], m[3], 0}, {0, 0, m[4]}}}, model.range),
                          model.nugget, [model](double distance) {
                            return model.sill * (1 - correlation(model.shape, distance / model.range));
                          }};
  }

  std::vector<MethodPtr> candidates(const Observations& data, const Space& space,
                                    const Spacing& spacing) const override {
    const SiteSource& sites = *data.sites;
    const std::vector<Covariance> models =
        fit_covariances(data, {}, space, spacing.is_slow ? Effort::Quick : Effort::Full);
    const Covariance& second = models[std::min<size_t>(1, models.size() - 1)];
    // Between drill holes a moving neighbourhood leaves arcs, which in 3-D nothing smooths away.
    const bool between_holes =
        spacing.cell > 0 && sites.dims() == 3 && !space.is_sphere() && sites.size() <= kGlobalUpTo / 2;
    if (between_holes || data.shares_fit) return {settled(models[0]).clone(), settled(second).clone()};
    std::vector<MethodPtr> settings;
    for (const Covariance& model :
         std::span(models).first(spacing.is_slow ? std::min<size_t>(2, models.size()) : models.size())) {
      const Kriging plain = settled(model);
      settings.push_back(space.faults || (sites.size() <= 1000 && spacing.cell == 0)
                             ? plain.clone()
                             : plain.local(widened(spacing.is_slow ? 32 : 64, sites)));
    }
    if (sites.size() <= kAdaptiveNeighbours || space.faults) return settings;
    Kriging adaptive = *this;
    // Large errors would pass for skew.
    adaptive.adapt_ = Adaptation{!space.is_sphere(), !sites.has_errors()};
    if (!adaptive.adapt_->any()) return settings;
    if (sites.has_errors()) adaptive.neighbours_ = std::min<size_t>(widened(kAdaptiveNeighbours, sites), 64);
    settings.push_back(adaptive.settled(leave_room_to_adapt(models[0], {}, *adaptive.adapt_)).clone());
    return settings;
  }

  MethodPtr approximation(const SiteSource& sites) const override {
    Kriging copy = *this;
    if (adapt_ && sites.size() > 2000) copy.adapt_.value.quick_at = even_spacing(sites.box(), sites.size()) / 2;
    const size_t enough = widened(32, sites);
    return !adapt_ && (is_global(sites) ? sites.size() > 150 : neighbours() > enough) ? local(enough)
                                                                                      : copy.clone();
  }

  Column leave_one_out(const SitesPtr& sites) const override {
    if (adapt_) return {};  // a site has a say in its neighbours' models
    if (is_global(*sites)) return global_leave_one_out(sites, given_.model());
    const LocalKriging local{.neighbours = neighbours(), .taper = *taper_, .skips_own = true};
    return evaluate_scattered(*local_kriging(sites, given_.model(), local), sites->points().coords)[0];
  }

  SurfacePtr fit_together(std::span<const SitesPtr> steps, const FitContext& context) const override {
    const bool all_global = std::ranges::all_of(steps, [&](const SitesPtr& step) { return is_global(*step); });
    return all_global && given_.range && !context.space.faults ? global_kriging(steps, given_.model())
                                                               : nullptr;
  }

  Plan plan(const Observations& data, const FitContext& context) const override {
    const SiteSource& sites = *data.sites;
    check_applies(sites, context.space.is_sphere());
    if (context.space.faults && (adapt_ || (neighbours_ && *neighbours_ == 0 && sites.size() > 1000)))
      fail_usage(
          "with --faults, kriging cannot use --adapt, or --neighbors all on more than 1000 points; leave that "
          "option out");
    const bool global = is_global(sites) && !context.space.faults;
    const bool is_textbook = given_.range && given_.sill && !adapt_;
    Plan plan{
        .has_errors = true, .errors_are_final = is_textbook && !calibrate_, .errors_are_local = adapt_.given};
    Kriging own = settled(choose_model(data, context));
    // The fitted model would otherwise pass for a given one when the options are repeated.
    if (context.errors && !plan.errors_are_final && !adapt_) own.calibrate_ = true;
    if (!global) {
      own.neighbours_ = !neighbours_       ? widened(neighbours(), sites)
                        : neighbours() > 0 ? neighbours()
                                           : sites.size();
      // Someone who gives the model and the count wants the textbook's answer.
      if (!adapt_) own.taper_ = !taper_ && is_textbook && neighbours_ ? 0 : *taper_;
      plan.reach = {.kind = Reach::Kind::Nearest,
                    .count = std::max(own.neighbours() + 1, adapt_->pattern ? kPatternSites : 0),
                    .stretch = adapt_ ? kAdaptiveReach : 1};
      if (context.space.faults) plan.reach = {};
    } else if (context.require_memory) {
      context.require_memory(8 * square(static_cast<double>(sites.size())),
                             "kriging from all points at once (see --neighbors)");
    }
    if (data.cell > 0) own.adapt_.value.quick_at = data.cell;
    const auto summarise = [&] { return std::vector{SurveySummary::of(sites, own.given_.model())}; };
    plan.method = own.clone();
    plan.fit = [own, global, errors = context.errors, faults = context.space.faults,
                survey = adapt_->pattern ? data.summary("pattern", plan.summaries, summarise)[0]
                                         : SurveySummary{}](const SiteSource& near, const Dormant&) {
      return global ? global_kriging(near.load(), own.given_.model(), errors)
                    : own.local_surface(near.load(), survey, errors, faults);
    };
    return plan;
  }

 private:
  /// 0 for all.
  size_t neighbours() const {
    return neighbours_.value_or(adapt_ ? kAdaptiveNeighbours : LocalKriging().neighbours);
  }

  bool is_global(const SiteSource& sites) const {
    if (adapt_) return false;
    return neighbours_ ? *neighbours_ == 0 || *neighbours_ >= sites.size() : sites.size() <= kGlobalUpTo;
  }

  Kriging settled(const Covariance& model) const {
    Kriging copy = *this;
    copy.given_.settle(model);
    return copy;
  }

  MethodPtr local(size_t count) const {
    Kriging copy = *this;
    copy.neighbours_ = count;
    copy.taper_ = LocalKriging().taper;
    return copy.clone();
  }

  SurfacePtr local_surface(const SitesPtr& sites, const SurveySummary& survey, bool errors,
                           const std::shared_ptr<const Faults>& faults) const {
    const Covariance model = given_.model();
    if (!adapt_) return local_kriging(sites, model, {neighbours(), *taper_, errors, false, faults});
    const SurfacePtr adaptive =
        adaptive_kriging(sites, model, *adapt_, neighbours(), errors || adapt_->pattern);
    return adapt_->pattern ? correct_by_pattern(adaptive, sites, model, survey, errors) : adaptive;
  }

  /// Likelihood fits each model well, but cannot tell which suits data that none describes; prediction can.
  static void sort_by_prediction(const SitesPtr& sample, std::vector<Covariance>& models,
                                 const FitContext& context) {
    std::vector<std::pair<double, Covariance>> scored(models.size());
    parallel_for(models.size(), [&](size_t m) {
      const Kriging plain = Kriging().settled(models[m]);
      const LocalKriging faulted{.neighbours = 24, .skips_own = true, .faults = context.space.faults};
      const Column predicted =
          context.space.faults
              ? evaluate_scattered(*local_kriging(sample, models[m], faulted), sample->points().coords)[0]
              : plain.local(sample->size() <= 400 ? 0 : 24)->leave_one_out(sample);
      scored[m].second = models[m];
      for (size_t i = 0; i < predicted.size(); ++i)
        scored[m].first += std::isnan(predicted[i]) ? 0 : square(predicted[i] - sample->values(0)[i]);
    });
    std::ranges::stable_sort(scored, {}, [](const auto& entry) { return entry.first; });
    std::ranges::copy(std::views::values(scored), models.begin());
  }

  /// The best model that stays tame away from the sites; if none does, the best.
  Covariance choose_model(const Observations& data, const FitContext& context) const {
    const SiteSource& sites = *data.sites;
    const bool on_sphere = context.space.is_sphere();
    std::vector<Covariance> models =
        fit_covariances(data, given_, context.space, data.cell > 0 ? Effort::Quick : Effort::Full);
    for (Covariance& model : models) model = adapt_ ? leave_room_to_adapt(model, given_, *adapt_) : model;
    if (models.size() == 1 || sites.size() < 10) return models[0];
    const SitesPtr sample = sample_all_scales(sites, 4000);
    // One step's predictions cannot overrule a likelihood that sums over several, or that weighs by errors.
    if (!adapt_ && data.other_steps.empty() && !sites.has_errors()) sort_by_prediction(sample, models, context);
    if (context.space.faults) return models[0];
    // Global kriging of many sites is too slow to try, and differs little from local.
    const auto surface_of = [&](const Covariance& model) {
      if (adapt_) return adaptive_kriging(sample, model, *adapt_, kAdaptiveNeighbours, false);
      return is_global(sites) && sites.size() <= 1000 ? global_kriging(sample, model, false)
                                                      : local_kriging(sample, model, {});
    };
    const auto tame = std::ranges::find_if(
        models, [&](const Covariance& model) { return on_sphere || !runs_wild(*surface_of(model), *sample); });
    return tame != models.end() ? *tame : models[0];
  }

  void check_applies(const SiteSource& sites, bool on_sphere) const {
    const char* const needs_plane = adapt_->direction                                      ? "adapt direction"
                                    : adapt_->pattern                                      ? "adapt pattern"
                                    : given_.axes->ratio != 1 || given_.axes->z_ratio != 1 ? "model-anisotropy"
                                                                                           : nullptr;
    if (on_sphere && needs_plane) {
      fail_usage(
          "the points span so much of the globe that distances are measured on the sphere, where --{} has no "
          "meaning; leave it out, or choose a projection with --to-crs",
          needs_plane);
    }
    if (adapt_->pattern && sites.has_errors())
      fail_usage("--adapt pattern cannot weigh points by their errors, so it does not go with --error");
    if (adapt_->pattern && sites.dims() == 3)
      fail_usage("--adapt pattern is for 2-D jobs; in 3-D use --adapt direction,skew");
    if (adapt_->pattern && sites.size() < kPatternSites)
      fail("--adapt pattern needs at least {} points, and there are {}; leave it out", kPatternSites,
           sites.size());
  }

  GivenCovariance given_;
  Setting<size_t> neighbours_;
  Setting<double> taper_;
  Setting<Adaptation> adapt_;
  bool calibrate_ = false;
};

}  // namespace

MethodPtr kriging_method() {
  return Kriging::make();
}

}  // namespace grid
