#include "methods/spline.hpp"

#include <numbers>

#include "core/text.hpp"
#include "methods/kriging/covariance.hpp"
#include "methods/lattice/multigrid.hpp"
#include "methods/lattice/sampler.hpp"
#include "methods/lattice/vectors.hpp"

namespace grid {
namespace {

/// In units of the finest lattice's cells.
struct Physics {
  double tension = 0;
  double spring = 0;
  bool interpolates = true;
};

Array<float> solve(const Lattice& lattice, const LatticePoints& points, const Physics& physics) {
  constexpr double kTolerance = 1e-4;  // of the values' spread about their trend
  constexpr size_t kRounds = 3;
  Array<float> springs(points.x.size(), static_cast<float>(physics.spring));
  for (size_t i = 0; !physics.interpolates && i < points.counts.size(); ++i)
    springs[i] = std::min(springs[i] * points.counts[i], 1e4F);
  PlateSolver solver(lattice, points, springs, physics.tension);
  const BilinearSampler sampler(lattice.size[0], lattice.size[1], points.x, points.y);
  const Array<float> values = sampler.as_data(points.values);
  springs = sampler.as_data(springs);

  Array<float> misfit = values;
  // Springs of moderate stiffness converge quickly; what they leave of the misfit is then added back.
  for (size_t round = 0; round < (physics.interpolates ? kRounds : 1); ++round) {
    std::transform(misfit.begin(), misfit.end(), springs.begin(), misfit.begin(), std::multiplies());
    sampler.adjoint(misfit, solver.residual(), Update::Add);
    if (round == 0) solver.guess();
    solver.improve(kTolerance);
    sampler.forward(solver.solution(), misfit);
    combine(1, values, -1, misfit);
    if (dot(misfit, misfit) < square(5 * kTolerance) * static_cast<double>(misfit.size())) break;
  }
  return std::move(solver).take_solution();
}

Physics physics_of(const Lattice& lattice, double mean_spacing, double survey_spacing, double tension,
                   double smoothing) {
  const double cell = std::sqrt(lattice.step[0] * lattice.step[1]);
  const double spacing = std::max(mean_spacing / cell, 1e-3);
  const double share = std::min(tension, 0.999);
  Physics physics{.tension =
                      std::min(share / (1 - share) / square(std::max(survey_spacing / cell, 1.0)), 100.0)};
  physics.spring = 200 + 25 * physics.tension;
  if (smoothing == 0) return physics;
  // Springs that let through half of a wave of that length.
  const double k2 = square(2 * std::numbers::pi / (smoothing / cell));
  return {physics.tension, std::clamp(k2 * (k2 + physics.tension) * square(spacing), 1e-12, physics.spring),
          false};
}

class Spline final : public MethodOf<Spline> {
 public:
  static constexpr Capabilities kCan{.name = "spline",
                                     .summary = "minimum curvature in tension",
                                     .continuous = true,
                                     .smooth = true,
                                     .overshoots = true,
                                     .on_lattice = true,
                                     .cost = 6};

  void bind(Binder& option) override {
    option("tension", tension_);
    option("smooth", smoothing_);
    option("model-anisotropy", axes_);
    option("means", step_);
  }

  std::vector<MethodPtr> candidates(const SiteSource& sites, const Tuning& tuning) const override {
    Spline own = *this;
    if (tuning.cell > 0) own.survey_spacing_ = even_spacing(sites.box(), sites.size());
    const auto smoothed = [&](double spacings) {
      return own.with(Options{{"tension", "0.25"}}.set("smooth", rounded(spacings * tuning.spacing, 2)));
    };
    return {own.with({{"tension", "0"}}), own.with({{"tension", "0.25"}}),
            own.with({{"tension", tuning.cell > 0 ? "0.5" : "0.9"}}), smoothed(3), smoothed(8)};
  }

  MethodPtr for_fine_grids(double step) const override {
    Spline own = *this;
    own.step_ = Length{step};
    return own.clone();
  }

  Plan plan(const SiteSource& sites, const FitContext& context) const override {
    Spline settled = *this;
    settled.tension_ = *tension_;
    return plan_on_lattice(settled.clone(), sites, context, 60, Trend::Plane,
                           [settled](const Lattice& lattice, const LatticePoints& points, double spacing) {
                             return solve(
                                 lattice, points,
                                 physics_of(lattice, spacing, settled.survey_spacing_.value_or(spacing),
                                            *settled.tension_, settled.smoothing_->amount));
                           },
                           {step_->amount, axes_->azimuth, axes_->ratio});
  }

 private:
  Setting<double> tension_;
  Setting<Length> smoothing_, step_;
  Setting<ModelAxes> axes_;
  /// Tension is relative to the spacing of all the sites, even while it is tried on fewer.
  std::optional<double> survey_spacing_;
};

}  // namespace

MethodPtr spline_method() {
  return Spline::make();
}

}  // namespace grid
