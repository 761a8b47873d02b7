#include "methods/multiscale.hpp"

#include "core/mixed_surface.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/gaps.hpp"
#include "methods/lattice/table.hpp"
#include "methods/level_gaps.hpp"
#include "methods/means/details.hpp"
#include "methods/multiscale/field.hpp"
#include "methods/multiscale/fine_detail.hpp"
#include "methods/multiscale/fitting.hpp"
#include "methods/multiscale/mix.hpp"
#include "methods/multiscale/thinning.hpp"

namespace grid {
namespace {

enum class AtPoints { Keep, Smooth };

/// Bends the first band back as it leaves the range of the sites' values. Summits do lie between sites, so
/// there is some room; but a few sites cannot show one.
class KeptNearRange final : public MixedSurface {
 public:
  KeptNearRange(SurfacePtr surface, const Sites& sites)
      : surface_(std::move(surface)),
        range_(std::ranges::minmax(sites.values(0))),
        room_(0.25 * (range_.max - range_.min) * smooth_step(static_cast<double>(sites.size()), 7, 40)) {}

  size_t bands() const override { return surface_->bands(); }

 private:
  void mix(size_t count, Bands out, const std::function<void(const Surface&, Bands)>& compute) const override {
    compute(*surface_, out);
    for (double& value : std::span(out[0], count)) {
      const double within = std::clamp(value, range_.min, range_.max);
      if (value != within) value = within + (room_ > 0 ? room_ * std::tanh((value - within) / room_) : 0);
    }
  }

  SurfacePtr surface_;
  std::ranges::minmax_result<double> range_;
  double room_;
};

class FirstBands final : public MixedSurface {
 public:
  FirstBands(SurfacePtr surface, size_t count) : surface_(std::move(surface)), count_(count) {}

  size_t bands() const override { return count_; }

 private:
  void mix(size_t count, Bands out, const std::function<void(const Surface&, Bands)>& compute) const override {
    Column all(surface_->bands() * count);
    compute(*surface_, {all.data(), count});
    for (size_t b = 0; b < count_; ++b) std::copy_n(&all[b * count], count, out[b]);
  }

  SurfacePtr surface_;
  size_t count_;
};

Space space_of(const SiteSource& sites, Space space) {
  space.dims = sites.dims();
  return space;
}

/// The means of cells, from the summaries if these have them.
Readings summarised_means(const Observations& data, Summaries& summaries,
                          const std::function<Readings()>& thin) {
  Readings means = data.summaries.contains("cell") ? Readings() : thin();
  Points points = means.sites ? means.sites->points() : data.sites->blank();
  means.cell = data.summary("cell", summaries, [&] { return std::vector{means.cell}; })[0];
  std::vector<Column*> columns{&means.counts, &points.values[0], &points.errors};
  for (Column& axis : points.coords) columns.push_back(&axis);
  for (size_t c = 0; c < columns.size(); ++c)
    *columns[c] = data.summary(fmt::format("means {}", c), summaries, [&] { return *columns[c]; });
  if (!means.sites) means.sites = std::make_shared<Sites>(std::move(points), data.sites->curve());
  return means;
}

class Multiscale final : public MethodOf<Multiscale> {
 public:
  static constexpr Capabilities kCan{
      .name = "multiscale",
      .summary = "kriging from coarse to fine, with a model that follows the ground",
      .three_d = true,
      .sphere = true,
      .faults = true,
      .weighs = true,
      .continuous = true,
      .smooth = true,
      .exact = true,
      .overshoots = true,
      .per_channel = true,
      .states_error = true,
  };

  void bind(Binder& option) override {
    given_.bind(option);
    option("mix", shares_);
    option("level-gaps", level_gaps_);
    option("means", step_);
    option("at-points", at_points_);
  }

  Footprint footprint(size_t /*channels*/) const override { return {64}; }
  bool fits_its_scale() const override { return !given_.range; }

  std::optional<VariogramCurve> variogram(const Space& space) const override {
    if (!given_.is_complete(space.has_depth())) return {};
    GivenVariogram given = given_;
    if (given.dip) given.dip = given.dip->mapped(space.stretch);
    const Variogram model = fit_variogram(space, {}, given);
    return VariogramCurve{scaled(model.metric(), model.range), model.nugget,
                          [model, table = VariogramTable(model.exponents)](double distance) {
                            return model.sill * table.at(square(distance / model.range));
                          }};
  }

  std::vector<MethodPtr> candidates(const Observations& data, const Space& space,
                                    const Spacing& /*spacing*/) const override {
    return {fitted(data, space_of(*data.sites, space)).first.clone()};
  }

  std::pair<Multiscale, Variogram> fitted(const Observations& data, const Space& space) const {
    const SiteSource& sites = *data.sites;
    check_applies(sites, space);
    std::vector<Readings> samples;
    if (!given_.is_complete(space.has_depth())) {
      samples.push_back({sample_all_scales(sites, kManySites)});
      for (const SourcePtr& other : data.other_steps) samples.push_back({sample_all_scales(*other, 3000)});
    }
    GivenVariogram given = given_;
    if (given.dip) given.dip = given.dip->mapped(space.stretch);
    const Variogram variogram = fit_variogram(space, samples, given);
    Multiscale settled = *this;
    settled.given_.settle(variogram);
    if (!given_.dip && space.has_depth()) {
      // The dip is stated in the user's coordinates, and the model must be the one that it then gives.
      const Dip dip = variogram.dip.mapped(inverse(space.stretch));
      settled.given_.dip = Dip{rounded(dip.angle, 4), rounded(dip.azimuth, 5)};
      return settled.fitted(data, space);
    }
    return {settled, variogram};
  }

  Plan plan(const Observations& data, const FitContext& context) const override {
    const SiteSource& sites = *data.sites;
    const Space space = space_of(sites, context.space);
    std::pair<Multiscale, Variogram> model = fitted(data, space);
    Multiscale& own = model.first;
    const Variogram& variogram = model.second;
    // A cell is an area, so a lone reading's noise does not belong in it. But a raster's cells are to be kept.
    const bool has_cells = context.lattice && context.lattice->aligned && !sites.has_errors();
    if (!at_points_)
      own.at_points_ = has_cells && !fill_nodes(sites, *context.lattice) ? AtPoints::Smooth : AtPoints::Keep;
    if (context.require_memory)
      context.require_memory(kBytesToSolve * static_cast<double>(std::min(sites.size(), kMostSolved)),
                             "--method multiscale");
    if (sites.size() > kMostSolved) return own.solved(data, space, variogram, context);
    Plan plan = own.bare_plan();
    // Few sites are solved for only when the surface is wanted, so that a long series holds no solutions.
    plan.fit = [=, inner = FitContext{.errors = context.errors, .gaps_only = context.gaps_only}](
                   const SiteSource& all, const Dormant&) {
      return model.first.solved(Observations::of(all), space, model.second, inner).fit(all, {});
    };
    return plan;
  }

 private:
  static constexpr double kBytesToSolve = 600;
  static constexpr double kBytesKept = 150;

  /// The standard errors come from the misses of the sites around, and so need no further calibration.
  Plan bare_plan() const {
    return {.method = clone(),
            .reach = {.kind = Reach::Kind::Stream},
            .has_errors = true,
            .errors_are_final = true};
  }

  /// The plan with its global step done, so that its `fit` needs only the sites nearby.
  Plan solved(const Observations& data, const Space& space, const Variogram& variogram,
              const FitContext& context) const {
    const SiteSource& sites = *data.sites;
    Plan plan = bare_plan();
    const bool is_large = sites.size() > kMostSolved;
    const Readings observations =
        is_large || step_->amount > 0
            ? summarised_means(data, plan.summaries,
                               [&] { return thinned(space, sites, variogram, step_->amount); })
            : Readings{sites.load()};
    double step = is_large && step_->amount == 0
                      ? std::max(observations.cell / 2, even_spacing(sites.box(), 400'000))
                      : step_->amount;
    // A table would reach across faults, and a few positions need none.
    if (sites.dims() == 3 || space.faults || context.gaps_only) step = 0;
    std::optional<FineDetail> detail;
    if (is_large || 10 * observations.size() < 8 * sites.size())
      detail.emplace(space, variogram, std::max(observations.cell, step));
    SurfacePtr coarse = coarse_surface(space, observations, variogram,
                                       !context.errors ? 1
                                       : detail        ? 3
                                                       : 2,
                                       step);
    const size_t bands = coarse->bands();
    if (detail && !detail->matters(*coarse, sites)) {
      detail.reset();
      if (bands == 3) coarse = std::make_shared<FirstBands>(std::move(coarse), 2);
    }

    const bool keeps = *at_points_ == AtPoints::Keep;
    // The cells of a raster that was stored as text miss their nodes by its rounding.
    const double rounding = 1e-5 * neighbour_distance(sites, 0.5);
    plan.fit = [=](const SiteSource& near, const Dormant&) -> SurfacePtr {
      SurfacePtr surface = detail ? detail->add_to(coarse, near.load()) : coarse;
      if (!keeps) return surface;
      const auto pinned = std::make_shared<DetailedSurface>(std::move(surface));
      pinned->pin(near.load(), rounding);
      return pinned;
    };
    if (keeps) plan.reach = {.kind = Reach::Kind::Nearest};
    if (detail) plan.reach = detail->reach();
    plan.reach.also_within = rounding;
    const double nodes = step > 0 ? sites.box().extent(0) / step * (sites.box().extent(1) / step) : 0;
    plan.kept_bytes =
        kBytesKept * static_cast<double>(observations.size()) + 8 * static_cast<double>(bands) * nodes;
    plan.details.push_back(fmt::format("solved for the means of {} cells", observations.size()));
    return plan;
  }

  /// With a `step` above 0 it is computed at nodes so far apart, and is bicubic between them.
  SurfacePtr coarse_surface(const Space& space, const Readings& observations, const Variogram& variogram,
                            size_t bands, double step) const {
    SurfacePtr surface = mixed_with_parts([&] { return fit_field(space, observations, variogram, bands); },
                                          observations.sites, *shares_);
    if (level_gaps_->amount > 0)
      surface = LevelGaps(*observations.sites, level_gaps_->amount, LevelGaps::Edge::Shore).flatten(surface);
    surface = std::make_shared<KeptNearRange>(std::move(surface), *observations.sites);
    return step > 0 ? tabulated(std::move(surface), observations.sites->box(), step) : surface;
  }

  void check_applies(const SiteSource& sites, const Space& space) const {
    if (given_.dip && !space.has_depth()) fail_usage("--dip is for 3-D jobs; give three --coords");
    if (level_gaps_->amount > 0 && sites.dims() != 2)
      fail_usage("--level-gaps is for maps, and not for a cube or the whole globe");
    if (!shares_) return;
    const MixShares possible = possible_shares(sites, {.space = space});
    if (shares_->natural > possible.natural || shares_->spline > possible.spline)
      fail_usage("--mix is for maps without faults, and its first share also for points without errors");
  }

  GivenVariogram given_;
  Setting<MixShares> shares_;
  Setting<Length> level_gaps_, step_;
  Setting<AtPoints> at_points_;
};

}  // namespace

MethodPtr multiscale_method() {
  return Multiscale::make();
}

}  // namespace grid
