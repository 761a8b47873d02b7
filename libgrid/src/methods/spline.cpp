#include "methods/spline.hpp"

#include <numbers>

#include "core/text.hpp"
#include "methods/kriging/covariance.hpp"
#include "methods/lattice/cut_plate.hpp"
#include "methods/lattice/multigrid.hpp"
#include "methods/lattice/precisions.hpp"
#include "methods/lattice/sampler.hpp"
#include "methods/lattice/vectors.hpp"

namespace grid {
namespace {

/// In units of the finest lattice's cells.
struct Physics {
  double tension = 0;
  double spring = 0;
  bool interpolates = true;
  double per_precision =
      0;  ///< If the points have errors: the spring of one that is as sure as its neighbours make it.
};

/// Interpolation from the nodes to the points, and its transpose. Points in cut cells come last.
class Sampling {
 public:
  Sampling(const Lattice& lattice, const LatticePoints& points, const LatticeCuts* cuts) {
    std::vector<std::uint32_t> beside_cuts;
    Shares shares;
    for (std::uint32_t i = 0; cuts && i < points.x.size(); ++i) {
      const Xy place{points.x[i], points.y[i]};
      const bool is_cut = cuts->is_touched(cuts->cell_of(place));
      (is_cut ? beside_cuts : order_).push_back(i);
      if (!is_cut) continue;
      shares.clear();
      cuts->interpolate(place, shares);
      cut_.append(shares);
    }
    plain_ = cuts ? std::make_unique<BilinearSampler>(lattice.size[0], lattice.size[1],
                                                      gather(points.x, order_), gather(points.y, order_))
                  : std::make_unique<BilinearSampler>(lattice.size[0], lattice.size[1], points.x, points.y);
    std::vector<std::uint32_t> order(plain_->order().begin(), plain_->order().end());
    for (std::uint32_t& point : order) point = cuts ? order_[point] : point;
    order.insert(order.end(), beside_cuts.begin(), beside_cuts.end());
    order_ = std::move(order);
  }

  Array<float> as_data(const Array<float>& values) const {
    Array<float> data(order_.size());
    std::ranges::transform(order_, data.begin(), [&](std::uint32_t point) { return values[point]; });
    return data;
  }

  void forward(std::span<const float> nodes, std::span<float> data) const {
    plain_->forward(nodes, data.first(plain_->data_size()));
    for (size_t k = 0; k < cut_.size(); ++k) data[plain_->data_size() + k] = cut_.gather(k, nodes.data());
  }

  void add_adjoint(std::span<const float> data, std::span<float> nodes) const {
    plain_->adjoint(data.first(plain_->data_size()), nodes, Update::Add);
    for (size_t k = 0; k < cut_.size(); ++k) cut_.scatter(k, data[plain_->data_size() + k], nodes.data());
  }

 private:
  std::unique_ptr<BilinearSampler> plain_;
  SparseRows cut_;
  std::vector<std::uint32_t> order_;
};

float spring_of(const Physics& physics, float count) {
  const auto spring = static_cast<float>(physics.spring);
  if (physics.per_precision == 0) return physics.interpolates ? spring : std::min(spring * count, 1e4F);
  const double own = physics.per_precision * count;
  return static_cast<float>(physics.interpolates ? std::min(own, physics.spring)
                                                 : 1 / (1 / own + 1 / physics.spring));
}

Array<float> solve(const Lattice& lattice, const LatticePoints& points, const Physics& physics,
                   const LatticeCuts* cuts) {
  constexpr double kTolerance = 1e-4;  // of the values' spread about their trend
  constexpr size_t kRounds = 3;
  Array<float> springs(points.x.size());
  std::ranges::transform(points.counts, springs.begin(),
                         [&](float count) { return spring_of(physics, count); });
  PlateSolver solver(lattice, points, springs, physics.tension, cuts);
  const Sampling sampling(lattice, points, cuts);
  const Array<float> values = sampling.as_data(points.values);
  springs = sampling.as_data(springs);
  Array<float> misfit = values;
  // Springs of moderate stiffness converge quickly; what they leave of the misfit is then added back.
  for (size_t round = 0; round < (physics.interpolates ? kRounds : 1); ++round) {
    std::transform(misfit.begin(), misfit.end(), springs.begin(), misfit.begin(), std::multiplies());
    sampling.add_adjoint(misfit, solver.residual());
    if (round == 0) solver.guess();
    solver.improve(kTolerance);
    sampling.forward(solver.solution(), misfit);
    combine(1, values, -1, misfit);
    // A point with a large error is meant to be missed.
    for (size_t i = 0; physics.per_precision > 0 && i < misfit.size(); ++i)
      misfit[i] = springs[i] < static_cast<float>(physics.spring) ? 0 : misfit[i];
    if (dot(misfit, misfit) < square(5 * kTolerance) * static_cast<double>(misfit.size())) break;
  }
  return std::move(solver).take_solution();
}

Physics physics_of(const Lattice& lattice, double mean_spacing, double survey_spacing, double tension,
                   double smoothing, bool weighs) {
  const double cell = std::sqrt(lattice.step[0] * lattice.step[1]);
  const double spacing = std::max(mean_spacing / cell, 1e-3);
  const double share = std::min(tension, 0.999);
  Physics physics{.tension =
                      std::min(share / (1 - share) / square(std::max(survey_spacing / cell, 1.0)), 100.0)};
  physics.spring = 200 + 25 * physics.tension;
  // About how hard a plate that the neighbours hold resists a point.
  if (weighs) physics.per_precision = 25 / square(std::max(spacing, 1.0)) + 2.5 * physics.tension;
  if (smoothing == 0) return physics;
  // Springs that let through half of a wave of that length.
  const double k2 = square(2 * std::numbers::pi / (smoothing / cell));
  return {physics.tension, std::clamp(k2 * (k2 + physics.tension) * square(spacing), 1e-12, physics.spring),
          false, physics.per_precision};
}

/// How much further apart the points lie, if those with large errors count for little.
double thinning_by_errors(const LatticePoints& points) {
  double sum = 0;
  double squares = 0;
  for (const double precision : points.counts) {
    sum += precision / (1 + precision);
    squares += square(precision / (1 + precision));
  }
  return sum > 0 ? std::sqrt(static_cast<double>(points.counts.size()) * squares) / sum : 1;
}

class Spline final : public MethodOf<Spline> {
 public:
  static constexpr Capabilities kCan{
      .name = "spline",
      .summary = "minimum-curvature spline with tension",
      .breaklines = true,
      .faults = true,
      .weighs = true,
      .continuous = true,
      .smooth = true,
      .overshoots = true,
      .on_lattice = true,
  };

  void bind(Binder& option) override {
    option("tension", tension_);
    option("smooth", smoothing_);
    option("model-anisotropy", axes_);
    option("means", step_);
  }

  std::vector<MethodPtr> candidates(const Observations& data, const Space& /*space*/,
                                    const Spacing& spacing) const override {
    Spline own = *this;
    if (spacing.cell > 0) own.survey_spacing_ = even_spacing(data.sites->box(), data.sites->size());
    const auto smoothed = [&](double spacings) {
      return own.with(Options{{"tension", "0.25"}}.set("smooth", rounded(spacings * spacing.typical, 2)));
    };
    return {own.with({{"tension", "0"}}), own.with({{"tension", "0.25"}}),
            own.with({{"tension", spacing.cell > 0 ? "0.5" : "0.9"}}), smoothed(3), smoothed(8)};
  }

  Plan plan(const Observations& data, const FitContext& context) const override {
    const SiteSource& sites = *data.sites;
    Spline settled = *this;
    settled.tension_ = *tension_;
    const auto solver = [settled, weighs = sites.has_errors()](const Lattice& lattice,
                                                               const LatticePoints& points, double spacing,
                                                               const LatticeCuts* cuts) {
      const LatticePoints raised =
          weighs ? with_lonely_precisions_raised(points, lattice, spacing) : LatticePoints{};
      const double thinning = weighs ? thinning_by_errors(raised) : 1;
      const Physics physics =
          physics_of(lattice, thinning * spacing, thinning * settled.survey_spacing_.value_or(spacing),
                     *settled.tension_, settled.smoothing_->amount, weighs);
      return solve(lattice, weighs ? raised : points, physics, cuts);
    };
    const OwnLattice own{step_->amount, axes_->azimuth, axes_->ratio};
    if (!context.space.faults && context.breaklines.empty()) {
      return plan_on_lattice(
          settled.clone(), sites, context, 60, Trend::Plane,
          [solver](const Lattice& lattice, const LatticePoints& points, double spacing) {
            return solver(lattice, points, spacing, nullptr);
          },
          own);
    }
    if (own.is_wanted())
      fail_usage(
          "with faults or breaklines, spline takes neither --means nor --model-anisotropy; drop --means, and "
          "use --anisotropy instead of --model-anisotropy");
    return plan_cut_plate(settled.clone(), sites, context,
                          [solver](const LatticeCuts& cuts, const LatticePoints& points, double spacing) {
                            return solver(cuts.lattice(), points, spacing, &cuts);
                          });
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
