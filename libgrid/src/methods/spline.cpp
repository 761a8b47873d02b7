#include "methods/spline.hpp"

#include <numbers>

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "methods/lattice/plate.hpp"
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

class Multigrid {
 public:
  Multigrid(const Lattice& finest, const LatticePoints& points, std::span<const float> springs,
            double tension) {
    for (Lattice lattice = finest;;) {
      levels_.emplace_back().lattice = lattice;
      // Halving only the finer axis brings unequal steps together.
      const auto can_halve = [&](size_t a) { return lattice.size[a] > 4; };
      const auto halves = [&](size_t a) {
        return can_halve(a) && (lattice.step[a] < 1.5 * lattice.step[1 - a] || !can_halve(1 - a));
      };
      if (!halves(0) && !halves(1)) break;
      lattice = lattice.coarsened({halves(0), halves(1)});
    }
    parallel_for(levels_.size(),
                 [&](size_t level) { set_up(levels_[level], level > 0, points, springs, tension); });
  }

  const Plate& plate() const { return levels_[0].plate; }

  /// One symmetric V-cycle: x ≈ A⁻¹·b. Coarser levels smooth more, since there the springs are stiffer than the
  /// plate.
  void cycle(const NodeVector& b, NodeVector& x, size_t index = 0) {
    Level& level = levels_[index];
    const size_t degree = std::min<size_t>(size_t{2} << std::min<size_t>(index, 5), 48);
    smooth(level, b, x, degree, true);
    if (index + 1 < levels_.size()) {
      Level& coarse = levels_[index + 1];
      level.plate.residual(b, x, level.spare);
      restrict_to(level.lattice, level.spare, coarse.lattice, coarse.b);
      cycle(coarse.b, coarse.x, index + 1);
      add_prolonged(coarse.lattice, coarse.x, level.lattice, x);
    }
    smooth(level, b, x, degree, false);
  }

 private:
  struct Level {
    Lattice lattice;
    Plate plate;
    NodeVector b, x, step, spare;
  };

  void set_up(Level& level, bool is_coarse, const LatticePoints& points, std::span<const float> springs,
              double tension) const {
    const Lattice& lattice = level.lattice;
    const std::array<double, 2> finest = levels_[0].lattice.step;
    const double cell = std::sqrt(finest[0] * finest[1]);
    const double side = std::sqrt(lattice.step[0] * lattice.step[1]) / cell;
    Plate& plate = level.plate;
    plate.size = lattice.size;
    for (size_t a = 0; a < 2; ++a)
      plate.stiffness[a] = static_cast<float>(side / square(lattice.step[a] / cell));
    plate.tension = static_cast<float>(tension * side);
    for (NodeVector* vector : {&plate.own, &plate.east, &plate.north, &plate.across, &plate.inverse_bound,
                               &level.step, &level.spare})
      *vector = NodeVector(lattice);
    if (is_coarse) level.b = level.x = NodeVector(lattice);

    const float steepest = 4 * (plate.stiffness[0] + plate.stiffness[1]);
    const float plate_bound = steepest * (steepest + plate.tension);
    // A spring stiffer than this holds no better, and its rounding would outweigh the plate.
    const float stiffest = is_coarse ? 1000 * plate_bound : std::numeric_limits<float>::max();
    const size_t nx = lattice.size[0];
    const std::array ratio{finest[0] / lattice.step[0], finest[1] / lattice.step[1]};
    for (size_t i = 0; i < springs.size(); ++i) {
      const double x = points.x[i] * ratio[0];
      const double y = points.y[i] * ratio[1];
      const size_t column = std::min(static_cast<size_t>(static_cast<std::int64_t>(x)), nx - 2);
      const size_t row = std::min(static_cast<size_t>(static_cast<std::int64_t>(y)), lattice.size[1] - 2);
      const auto u = static_cast<float>(x - static_cast<double>(column));
      const auto v = static_cast<float>(y - static_cast<double>(row));
      const std::array w{(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v};
      const float spring = std::min(springs[i], stiffest);
      const size_t n = row * nx + column;
      for (size_t k = 0; k < 4; ++k) {
        plate.own.data()[n + k % 2 + k / 2 * nx] += spring * w[k] * w[k];
        plate.inverse_bound.data()[n + k % 2 + k / 2 * nx] += spring * w[k];
      }
      plate.east.data()[n] += spring * w[0] * w[1];
      plate.east.data()[n + nx] += spring * w[2] * w[3];
      plate.north.data()[n] += spring * w[0] * w[2];
      plate.north.data()[n + 1] += spring * w[1] * w[3];
      plate.across.data()[n] += spring * w[0] * w[3];
    }
    for (float& bound : std::span<float>(plate.inverse_bound)) bound = 1 / (bound + plate_bound);
  }

  /// Chebyshev's iteration of the fourth kind (Lottes, 2023), which needs only the upper bound.
  static void smooth(Level& level, const NodeVector& b, NodeVector& x, size_t degree, bool from_zero) {
    for (size_t step = 0; step < degree; ++step) {
      const auto k = static_cast<float>(step);
      level.plate.relax(b, from_zero && step == 0 ? nullptr : &x, step == 0 ? 0 : (2 * k - 1) / (2 * k + 3),
                        (8 * k + 4) / (2 * k + 3), level.step, level.spare);
      std::swap(x, level.spare);
    }
  }

  std::vector<Level> levels_;
};

/// Adds the solution of A·x = r to `x`, until a step changes it by less than `tolerance` (RMS).
void solve_plate(Multigrid& multigrid, NodeVector& r, std::span<float> x, double tolerance,
                 std::array<NodeVector, 2>& work) {
  constexpr size_t kMostSteps = 100;
  auto& [z, direction] = work;
  double last_gamma = 0;
  for (size_t step = 0; step < kMostSteps; ++step) {
    multigrid.cycle(r, z);
    const double gamma = dot(r, z);
    combine(1, z, step == 0 ? 0 : gamma / last_gamma, direction);
    multigrid.plate().apply(direction, z);
    const double curvature = dot(direction, z);
    if (!(gamma > 0 && curvature > 0)) return;
    const double alpha = gamma / curvature;
    combine(alpha, direction, 1, x);
    combine(-alpha, z, 1, r);
    if (square(alpha) * dot(direction, direction) < square(tolerance) * static_cast<double>(x.size())) return;
    last_gamma = gamma;
  }
}

Array<float> solve(const Lattice& lattice, const LatticePoints& points, const Physics& physics) {
  constexpr double kTolerance = 1e-4;  // of the values' spread about their trend
  constexpr size_t kRounds = 3;
  Array<float> springs(points.x.size(), static_cast<float>(physics.spring));
  for (size_t i = 0; !physics.interpolates && i < points.counts.size(); ++i)
    springs[i] = std::min(springs[i] * points.counts[i], 1e4F);
  Multigrid multigrid(lattice, points, springs, physics.tension);
  const BilinearSampler sampler(lattice.size[0], lattice.size[1], points.x, points.y);
  const Array<float> values = sampler.as_data(points.values);
  springs = sampler.as_data(springs);

  Array<float> nodes(lattice.nodes(), 0.0F);
  Array<float> misfit = values;
  NodeVector r(lattice);
  std::array<NodeVector, 2> work{NodeVector(lattice), NodeVector(lattice)};
  // Springs of moderate stiffness converge quickly; what they leave of the misfit is then added back.
  for (size_t round = 0; round < (physics.interpolates ? kRounds : 1); ++round) {
    std::transform(misfit.begin(), misfit.end(), springs.begin(), misfit.begin(), std::multiplies());
    sampler.adjoint(misfit, r, Update::Add);
    solve_plate(multigrid, r, nodes, kTolerance, work);
    sampler.forward(nodes, misfit);
    combine(1, values, -1, misfit);
    if (dot(misfit, misfit) < square(5 * kTolerance) * static_cast<double>(misfit.size())) break;
  }
  return nodes;
}

double tension_of(const Options& options) {
  return options.number("tension", 0, 1).value_or(0.25);
}
double smoothing_of(const Options& options) {
  return options.number("smooth", 0, kInfinity).value_or(0);
}

SurfacePtr fit_spline(const SiteSource& sites, const Plan& plan, const FitContext& /*context*/) {
  return fit_on_lattice(sites, plan, Trend::Plane, [&](const Lattice& lattice, const LatticePoints& points) {
    const double cell = std::sqrt(lattice.step[0] * lattice.step[1]);
    const double spacing = std::max(even_spacing(sites.box(), sites.size()) / cell, 1e-3);
    const double share = std::min(tension_of(plan.options), 0.999);
    Physics physics{.tension = std::min(share / (1 - share) / square(std::max(spacing, 1.0)), 100.0)};
    physics.spring = 200 + 25 * physics.tension;
    if (const double wavelength = smoothing_of(plan.options) / cell; wavelength > 0) {
      // Springs that let through half of a wave of that length.
      const double k2 = square(2 * std::numbers::pi / wavelength);
      physics = {physics.tension,
                 std::clamp(k2 * (k2 + physics.tension) * square(spacing), 1e-12, physics.spring), false};
    }
    return solve(lattice, points, physics);
  });
}

}  // namespace

Method spline_method() {
  return {.info = {.name = "spline",
                   .summary = "minimum curvature in tension",
                   .options = {"tension", "smooth"},
                   .continuous = true,
                   .smooth = true,
                   .overshoots = true},
          .on_lattice = true,
          .cost = 6,
          .check =
              [](const Options& options) {
                tension_of(options);
                smoothing_of(options);
              },
          .tune =
              [](const SiteSource&, const Tuning& tuning) {
                return std::vector{Options{{"tension", "0"}}, Options{{"tension", "0.25"}},
                                   Options{{"tension", "0.9"}},
                                   Options{{"tension", "0.25"}}.set("smooth", rounded(3 * tuning.spacing, 2)),
                                   Options{{"tension", "0.25"}}.set("smooth", rounded(8 * tuning.spacing, 2))};
              },
          .plan =
              [](const SiteSource& sites, const Options& options, const FitContext& context) {
                return plan_on_lattice(sites, Options(options).set("tension", tension_of(options)), context,
                                       60);
              },
          .fit = fit_spline};
}

}  // namespace grid
