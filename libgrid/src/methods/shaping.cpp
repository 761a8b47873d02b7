#include "methods/shaping.hpp"

#include "core/text.hpp"
#include "methods/lattice/box_filter.hpp"
#include "methods/lattice/lattice.hpp"
#include "methods/lattice/precisions.hpp"
#include "methods/lattice/solver.hpp"

namespace grid {
namespace {

using Apply = BoxSmoother::Apply;

/// SᵀS or S·Sᵀ, with S = Sy·Sx. The axes commute, so the second needs only one pass along each.
Preconditioner shaping(std::array<size_t, 2> size, std::array<size_t, 2> lengths, bool as_madagascar) {
  if (lengths[0] <= 1 && lengths[1] <= 1) return {};
  return [=, x = BoxSmoother(size[0], lengths[0]), y = BoxSmoother(size[1], lengths[1])](
             std::span<const float> in, std::span<float> out) {
    x.run(as_madagascar ? Apply::Forward : Apply::ForwardAfterAdjoint, 0, size[0], in, out);
    y.run(as_madagascar ? Apply::AdjointAfterForward : Apply::ForwardAfterAdjoint, 1, size[0], out, out);
    if (as_madagascar) x.run(Apply::Adjoint, 0, size[0], out, out);
  };
}

/// Errors well below what the neighbours cannot tell count alike. A point counts at all only while a smoother
/// spans enough like it to average its error out; the misfit would else be all noise.
Array<float> gains_with_errors(Array<float> precisions, double spacings) {
  for (float& own : precisions)
    own = own * std::max(square(spacings), 1.0) < 0.3 ? 0 : std::sqrt(own / (1 + own));
  return precisions;
}

/// `spacing` is the points', if they have errors, and otherwise 0.
Array<float> shape(const Lattice& finest, const LatticePoints& all, double shortest, double spacing) {
  constexpr size_t kSteps = 3;
  constexpr double kShrink = 1.5;
  constexpr double kNodesPerSmoother =
      8;  // a lattice is fine enough for a smoother that spans so many of its steps

  // A smoother as long as the grid passes little but the mean, which is gone: its steps would only amplify
  // rounding.
  const double longest = 0.3 * std::max(finest.step[0] * static_cast<double>(finest.size[0]),
                                        finest.step[1] * static_cast<double>(finest.size[1]));
  std::vector<double> lengths{std::min(std::max(shortest, std::min(finest.step[0], finest.step[1])), longest)};
  while (lengths.back() < longest) lengths.push_back(lengths.back() * kShrink);

  // Each length gets the coarsest lattice that can carry it.
  std::vector<Lattice> lattices{finest};
  std::vector<size_t> level_of;
  for (const double length : lengths) {
    for (;;) {
      const Lattice& last = lattices.back();
      const auto halves = [&](size_t a) {
        return 2 * last.step[a] * kNodesPerSmoother <= length && last.size[a] > 32;
      };
      if (!halves(0) && !halves(1)) break;
      lattices.push_back(last.coarsened({halves(0), halves(1)}));
    }
    level_of.push_back(lattices.size() - 1);
  }
  std::vector<LatticePoints> coarse(lattices.size());
  const auto points_at = [&](size_t level) -> const LatticePoints& { return level == 0 ? all : coarse[level]; };
  for (size_t level = 1; level < lattices.size(); ++level)
    coarse[level] = on_coarser(points_at(level - 1), lattices[level - 1], lattices[level]);

  LeastSquaresSolver solver;
  Array<float> model;
  for (size_t level = lattices.size(); level-- > 0;) {
    const Lattice& lattice = lattices[level];
    Array<float> finer(lattice.nodes(), 0.0F);
    if (!model.empty()) add_prolonged(lattices[level + 1], model, lattice, finer);
    model = std::move(finer);
    if (std::ranges::count(level_of, level) == 0) continue;

    const LatticePoints& points = points_at(level);
    Array<float> gains = points.counts;
    for (float& gain : gains) gain = std::sqrt(gain);
    std::unique_ptr<BilinearSampler> sampler;
    Array<float> data;
    for (size_t scale = lengths.size(); scale-- > 0;) {
      const auto in_nodes = [&](size_t a) {
        return static_cast<size_t>(std::round(lengths[scale] / lattice.step[a]));
      };
      if (level_of[scale] != level) continue;
      if (spacing > 0) gains = gains_with_errors(points.counts, lengths[scale] / spacing);
      if (!sampler || spacing > 0) {
        sampler =
            std::make_unique<BilinearSampler>(lattice.size[0], lattice.size[1], points.x, points.y, gains);
        data = sampler->as_data(points.values);
      }
      solver.solve(*sampler, data, model, kSteps, shaping(lattice.size, {in_nodes(0), in_nodes(1)}, false));
    }
    coarse[level] = {};
  }
  return model;
}

class Shaping final : public MethodOf<Shaping> {
 public:
  static constexpr Capabilities kCan{
      .name = "shaping",
      .summary = "a smooth grid fitted to the points by shaping regularisation",
      .weighs = true,
      .continuous = true,
      .smooth = true,
      .overshoots = true,
      .on_lattice = true,
  };

  void bind(Binder& option) override {
    option("smooth", shortest_);
    option("means", step_);
  }

  std::vector<MethodPtr> candidates(const Observations& /*data*/, const Space& /*space*/,
                                    const Spacing& spacing) const override {
    return {with({}), with(Options().set("smooth", rounded(2 * spacing.typical, 2)))};
  }

  Plan plan(const Observations& data, const FitContext& context) const override {
    const SiteSource& sites = *data.sites;
    return plan_on_lattice(clone(), sites, context, 22, Trend::Mean,
                           [shortest = shortest_->amount, weighs = sites.has_errors()](
                               const Lattice& lattice, const LatticePoints& points, double spacing) {
                             return weighs ? shape(lattice,
                                                   with_lonely_precisions_raised(points, lattice, spacing),
                                                   shortest, spacing)
                                           : shape(lattice, points, shortest, 0);
                           },
                           {step_->amount});
  }

 private:
  Setting<Length> shortest_;  ///< Of the smoothers.
  Setting<Length> step_;
};

}  // namespace

Array<float> shape_as_madagascar(const BilinearSampler& sampler, size_t nx, std::span<const float> data,
                                 const ShapingObserver& observe) {
  constexpr size_t kSteps = 5;
  const size_t ny = sampler.model_size() / nx;
  Array<float> model(nx * ny, 0.0F);
  LeastSquaresSolver solver;
  for (size_t length = 2 * std::max(nx, ny) + 1; length > 0; length = 2 * length / 3) {
    const std::function<void(size_t, double)> each_step = [&](size_t step, double misfit) {
      observe(length, step, misfit);
    };
    const double misfit = solver.solve(sampler, data, model, kSteps, shaping({nx, ny}, {length, length}, true),
                                       observe ? each_step : nullptr);
    if (observe && length == 1) observe(length, kSteps, misfit);
  }
  return model;
}

MethodPtr shaping_method() {
  return Shaping::make();
}

}  // namespace grid
