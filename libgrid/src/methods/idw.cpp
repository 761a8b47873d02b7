#include "methods/idw.hpp"

#include "core/text.hpp"
#include "methods/kriging/likelihood.hpp"
#include "methods/neighbours/careful_weights.hpp"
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

class Idw final : public MethodOf<Idw> {
 public:
  static constexpr Capabilities kCan{
      .name = "idw",
      .summary = "inverse distance weighting",
      .three_d = true,
      .sphere = true,
      .faults = true,
      .weighs = true,
      .exact = true,
  };

  void bind(Binder& option) override {
    option("weight", kernel_);
    option("power", power_);
    option("radius", radius_);
    option("neighbors", neighbours_);
    option("min-neighbors", least_);
    if (*kernel_ != Kernel::Inverse && !radius_)
      fail_usage("--weight {} falls to zero at a distance, so it needs --radius",
                 spell_value(option_spec("weight"), *kernel_));
    if (*kernel_ == Kernel::Cosine && power_) fail_usage("--power does not apply to --weight cosine");
    if (*neighbours_ > 0 && *least_ > *neighbours_) fail_usage("--min-neighbors cannot exceed --neighbors");
  }

  Footprint footprint(size_t /*channels*/) const override { return {16}; }

  std::vector<MethodPtr> candidates(const Observations& /*data*/, const Space& /*space*/,
                                    const Spacing& /*spacing*/) const override {
    return {with({{"power", "1"}, {"neighbors", "24"}}), with({{"power", "2"}}), with({{"power", "4"}})};
  }

  Plan plan(const Observations& data, const FitContext& context) const override {
    const SiteSource& sites = *data.sites;
    if (*least_ > sites.size())
      fail("--min-neighbors is {}, but there {} only {}", *least_, sites.size() == 1 ? "is" : "are",
           counted(sites.size(), "point"));
    const Weighting w{
        .kernel = *kernel_,
        .power = *power_,
        .radius = radius_ ? radius_->amount : kInfinity,
        .rim = *kernel_ == Kernel::Inverse ? 1 : 1 - 1e-9,  // a site on the rim would weigh nothing
        .nearest = neighbours_.value_or(std::max<size_t>(12, *least_)),
        .least = *least_,
        .grow_to = context.extends() && radius_ ? *least_ : 0,
        .sphere_radius = context.space.sphere_radius};
    Reach reach{.kind = w.nearest > 0 || radius_ ? Reach::Kind::Nearest : Reach::Kind::Everything,
                .count = w.nearest};
    if (w.grow_to == 0) reach.radius = w.radius;
    if (w.nearest == 0 && radius_) {
      reach.count = w.least;
      reach.also_within = w.radius;
      reach.stretch = w.grow_to > 0 ? 1.11 : 1;
    }
    Idw settled = *this;
    settled.kernel_ = w.kernel;
    settled.neighbours_ = w.nearest;
    if (w.kernel != Kernel::Cosine) settled.power_ = w.power;
    if (context.space.faults || sites.has_errors()) {
      const FitContext known{.space = context.space, .unexplained = unexplained_variance(sites, context)};
      // A site's nearest neighbour lies about half as far as on a square lattice.
      const double spacing = even_spacing(sites.box(), sites.size()) / 2;
      return {settled.clone(),
              [=](const SiteSource& near, const Dormant&) {
                return weigh_carefully(near.load(), w, known, spacing);
              },
              context.space.faults ? Reach{} : reach};
    }
    return {
        settled.clone(),
        [w](const SiteSource& near, const Dormant&) { return std::make_shared<IdwSurface>(near.load(), w); },
        reach};
  }

 private:
  using Kernel = Weighting::Kernel;
  Setting<Kernel> kernel_;
  Setting<double> power_;
  Setting<Length> radius_;
  Setting<size_t> neighbours_, least_;
};

}  // namespace

MethodPtr idw_method() {
  return Idw::make();
}

}  // namespace grid
