#include "methods/idw.hpp"

#include "core/text.hpp"
#include "methods/neighbours/distance_weights.hpp"

namespace grid {
namespace {

class IdwSurface final : public Surface {
 public:
  IdwSurface(SitesPtr sites, const Weighting& weighting) : weights_(std::move(sites), weighting) {}

  size_t bands() const override { return weights_.sites().channels(); }

  void evaluate(const Positions& at, Bands out) const override {
    weights_.for_each_group(at, [&](const WeightGroup& group) {
      for (size_t c = 0; c < bands(); ++c) mix_channel(group, weights_.sites().values(c), out[c] + group.first);
    });
  }

 private:
  DistanceWeights weights_;
};

Weighting weighting_of(const Options& options) {
  constexpr size_t kMost = 1'000'000;
  Weighting w{
      .kernel = static_cast<Weighting::Kernel>(options.choice("weight", {"inverse", "linear", "cosine"})),
      .power = options.number("power", 0, 100).value_or(2),
      .radius = options.positive("radius").value_or(kInfinity),
      .least = options.count("min-neighbors", 1, kMost).value_or(1)};
  w.nearest = options.text("neighbors") == "all"
                  ? 0
                  : options.count("neighbors", 0, kMost).value_or(std::max<size_t>(12, w.least));
  if (w.kernel != Weighting::Kernel::Inverse && !options.has("radius"))
    fail_usage("--weight {} falls to zero at a distance, so it needs --radius", options.text("weight"));
  if (w.kernel == Weighting::Kernel::Cosine && options.has("power"))
    fail_usage("--power does not apply to --weight cosine");
  if (w.nearest > 0 && w.least > w.nearest) fail_usage("--min-neighbors cannot exceed --neighbors");
  if (w.kernel != Weighting::Kernel::Inverse) w.rim = 1 - 1e-9;  // a site on the rim would weigh nothing
  if (extends(options) && options.has("radius")) w.grow_to = w.least;
  return w;
}

Plan plan_idw(const SiteSource& sites, const Options& options, const FitContext& /*context*/) {
  const Weighting w = weighting_of(options);
  if (w.least > sites.size())
    fail("--min-neighbors is {}, but there {} only {}", w.least, sites.size() == 1 ? "is" : "are",
         counted(sites.size(), "point"));
  Plan plan{.options = options, .reach = {.kind = Reach::Kind::Nearest, .count = w.nearest}};
  if (w.grow_to == 0) plan.reach.radius = w.radius;
  if (w.nearest == 0 && options.has("radius")) {
    plan.reach.count = w.least;
    plan.reach.also_within = w.radius;
    plan.reach.stretch = w.grow_to > 0 ? 1.11 : 1;
  } else if (w.nearest == 0) {
    plan.reach = {.kind = Reach::Kind::Everything};
  }
  plan.options.set("weight", options.text("weight", "inverse"))
      .set("neighbors", w.nearest > 0 ? std::to_string(w.nearest) : "all");
  if (w.kernel != Weighting::Kernel::Cosine) plan.options.set("power", w.power);
  return plan;
}

}  // namespace

Method idw_method() {
  return {.info = {.name = "idw",
                   .summary = "distance weighting",
                   .options = {"weight", "power", "radius", "neighbors", "min-neighbors"},
                   .three_d = true,
                   .worldwide = true,
                   .exact = true},
          .bytes_per_site = 16,
          .cost = 3,
          .check = [](const Options& options) { weighting_of(options); },
          .tune =
              [](const SiteSource&, const Tuning&) {
                return std::vector{Options{{"power", "1"}, {"neighbors", "24"}}, Options{{"power", "2"}},
                                   Options{{"power", "4"}}};
              },
          .plan = plan_idw,
          .fit = [](const SiteSource& sites, const Plan& plan, const FitContext& context) -> SurfacePtr {
            Weighting weighting = weighting_of(plan.options);
            weighting.sphere_radius = context.sphere_radius;
            return std::make_shared<IdwSurface>(sites.load(), weighting);
          }};
}

}  // namespace grid
