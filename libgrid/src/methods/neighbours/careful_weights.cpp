#include "methods/neighbours/careful_weights.hpp"

#include <numbers>

#include "methods/faults/paths.hpp"

namespace grid {
namespace {

class CarefulSurface final : public Surface {
 public:
  CarefulSurface(const SitesPtr& sites, const FaultBlock& block, const Weighting& weighting, double unexplained,
                 double spacing)
      : w_(weighting),
        search_(sites, w_.nearest > 0 ? w_.nearest : most_inside(*sites), block),
        unexplained_(unexplained),
        spacing_(spacing) {}

  size_t bands() const override { return search_.sites().channels(); }

  void evaluate(const Positions& at, Bands out) const override {
    std::vector<double> weights;
    search_.for_each(at, [&](size_t i, Neighbours near) {
      weigh(near, weights);
      for (size_t c = 0; c < bands(); ++c) {
        const Column& values = search_.sites().values(c);
        double sum = 0;
        double total = 0;
        for (size_t k = 0; k < weights.size(); ++k) {
          sum += weights[k] * (values[near[k].second] - values[near[0].second]);
          total += weights[k];
        }
        out[c][i] = total > 0 ? values[near[0].second] + sum / total : kNaN;
      }
    });
  }

 private:
  using Kernel = Weighting::Kernel;

  /// A disc that holds a site lies within twice its radius of that site.
  size_t most_inside(const Sites& sites) const {
    if (w_.radius == kInfinity || w_.grow_to > 0) return sites.size();
    const PointTree tree(sites, kLeafSize);
    Candidates near;
    size_t most = 1;
    for (const PointTree::Node& node : tree.nodes()) {
      if (node.is_leaf() && near.gather(tree, sites.positions(), node.box, 2 * w_.radius))
        most = std::max(most, near.count);
    }
    return most;
  }

  double arc(double distance2) const {
    const double chord = std::sqrt(distance2);
    return w_.sphere_radius > 0
               ? 2 * w_.sphere_radius * std::asin(std::min(1.0, chord / (2 * w_.sphere_radius)))
               : chord;
  }

  double raised(double base) const {
    return w_.power == 2   ? square(base)
           : w_.power == 1 ? base
           : w_.power == 4 ? square(square(base))
                           : std::pow(base, w_.power);
  }

  /// For the nearest sites that count; none if they are too few.
  void weigh(Neighbours near, std::vector<double>& weights) const {
    weights.clear();
    double radius = w_.radius;
    while (w_.grow_to > 0 && !near.empty() &&
           arc(near[std::min(w_.grow_to, near.size()) - 1].first) > radius * w_.rim)
      radius *= 1.1;
    for (const auto& [distance2, site] : near) {
      const double distance = arc(distance2);
      if (distance > radius * w_.rim) break;
      const double noise = search_.sites().has_errors() ? search_.sites().noise(site) / unexplained_ : 0;
      const double left = 1 - distance / radius;
      weights.push_back(
          w_.kernel == Kernel::Inverse
              ? 1 / (raised(distance / spacing_) + noise + 1e-200)
              : (w_.kernel == Kernel::Linear ? raised(left) : square(std::sin(std::numbers::pi / 2 * left))) /
                    (1 + noise));
    }
    if (w_.grow_to == 0 && weights.size() < w_.least) weights.clear();
  }

  Weighting w_;
  NeighbourSearch search_;
  double unexplained_;
  double spacing_;
};

}  // namespace

SurfacePtr weigh_carefully(const SitesPtr& sites, const Weighting& weighting, const FitContext& context,
                           double spacing) {
  return fit_by_blocks(
      context.space.faults, sites, sites->channels(), [&](const SitesPtr& own, const FaultBlock& block) {
        return std::make_shared<CarefulSurface>(own, block, weighting, context.unexplained, spacing);
      });
}

}  // namespace grid
