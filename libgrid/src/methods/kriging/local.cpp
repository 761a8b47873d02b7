#include "methods/kriging/local.hpp"

#include <cstdlib>
#include "methods/faults/paths.hpp"
#include "methods/kriging/kernels.hpp"
#include "methods/neighbours/candidates.hpp"

namespace grid {
namespace {

class LocalSurface final : public Surface {
 public:
  LocalSurface(SitesPtr sites, const Covariance& covariance, const LocalKriging& settings,
               const FaultBlock& block)
      : sites_(std::move(sites)),
        search_(sites_, settings.neighbours + (settings.skips_own ? 2 : 1), block),
        covariance_(covariance),
        settings_(settings) {}

  size_t bands() const override { return settings_.errors ? 2 : 1; }

  void evaluate(const Positions& at, Bands out) const override {
    const size_t skipped = settings_.skips_own ? 1 : 0;
    const size_t width = std::min(settings_.neighbours, sites_->size() - skipped);
    std::vector<NeighbourLanes> lanes(width);
    std::array<PointTree::Neighbour, kBatch> closest{};
    search_.for_each(at, [&](size_t i, Neighbours near) {
      const size_t lane = i % kBatch;
      closest[lane] = near.size() > skipped ? near[skipped] : PointTree::Neighbour{kNaN, 0};
      if (near.size() > skipped) load(at[i], near.subspan(skipped), lane, lanes);
      if (lane + 1 < kBatch && i + 1 < at.size) return;
      const KrigingProducts p = solve_neighbourhoods(covariance_, lanes);
      for (size_t l = 0; l <= lane; ++l) {
        const auto [distance2, site] = closest[l];
        const double unexplained = 1 - p.k_one[l];
        const double mean = sites_->values(0)[site] + p.k_z[l] + unexplained * p.one_z[l] / p.one_one[l];
        const double variance =
            std::max(1 + covariance_.noise() - p.k_k[l] + square(unexplained) / p.one_one[l], 0.0);
        const auto result = coincide(sites_->positions()[site], distance2) && sites_->noise(site) == 0
                                ? std::array{sites_->values(0)[site], 0.0}
                                : std::array{mean, std::sqrt(covariance_.sill * variance)};
        for (size_t b = 0; b < bands(); ++b) out[b][i - lane + l] = std::isnan(distance2) ? kNaN : result[b];
      }
    });
  }

 private:
  /// Values are relative to the nearest, which keeps their digits.
  void load(const Vec& target, Neighbours near, size_t lane, std::vector<NeighbourLanes>& lanes) const {
    const Positions all = sites_->positions();
    const double radius =
        near.size() > lanes.size() && settings_.taper > 0
            ? std::sqrt(std::lerp(near.back().first, squared_rim(near), std::min(4 * settings_.taper, 1.0)))
            : kInfinity;
    // From far away all neighbours are about equally distant, so the fading band is a share of their spread.
    const double band = settings_.taper * (radius - std::sqrt(near[0].first));
    // Smooth fields respond to the least noise, so it sets in on the scale of what the neighbourhood cannot
    // explain.
    const double unit =
        radius < kInfinity
            ? covariance_.noise() + square(1 - correlation(covariance_.shape, radius / covariance_.range))
            : 0;
    for (size_t j = 0; j < lanes.size(); ++j) {
      const auto [distance2, site] = near[std::min(j, near.size() - 1)];
      for (size_t a = 0; a < all.dims(); ++a) lanes[j].offset[a][lane] = all.axis[a][site] - target[a];
      lanes[j].value[lane] = sites_->values(0)[site] - sites_->values(0)[near[0].second];
      const double left = unit > 0 && band > 0 ? (radius - std::sqrt(distance2)) / band : 1;
      lanes[j].extra_noise[lane] = left >= 1     ? 0
                                   : left > 1e-7 ? unit * square(square((1 - left) / left))
                                                 : NeighbourLanes::kAbsent;
      lanes[j].extra_noise[lane] +=
          j < near.size() ? sites_->noise(site) / covariance_.sill : NeighbourLanes::kAbsent;
      if (settings_.faults)
        lanes[j].extra_noise[lane] += shadow(target, near[std::min(j, near.size() - 1)], near);
    }
  }

  /// The noise, in sills, of a site that is reached by a detour, which tells how far behind the tip it lies.
  double shadow(const Vec& target, const PointTree::Neighbour& way, Neighbours near) const {
    static const double kA = getenv("KA") ? atof(getenv("KA")) : 0.1,
                        kP = getenv("KP") ? atof(getenv("KP")) : 2, kU = getenv("KU") ? atof(getenv("KU")) : 2;
    const double direct2 = squared_distance(target, sites_->positions()[way.second]);
    if (way.first <= direct2 * (1 + 1e-12)) return 0;
    const double radius = std::sqrt(squared_rim(near));
    const double unit =
        covariance_.noise() + std::pow(1 - correlation(covariance_.shape, radius / covariance_.range), kU);
    return unit * std::pow((std::sqrt(way.first) - std::sqrt(direct2)) / (kA * radius), kP);
  }

  SitesPtr sites_;
  NeighbourSearch search_;
  Covariance covariance_;
  LocalKriging settings_;
};

}  // namespace

SurfacePtr local_kriging(const SitesPtr& sites, const Covariance& covariance, const LocalKriging& settings) {
  return fit_by_blocks(settings.faults, sites, settings.errors ? 2 : 1,
                       [&](SitesPtr own, const FaultBlock& block) {
                         return std::make_shared<LocalSurface>(std::move(own), covariance, settings, block);
                       });
}

}  // namespace grid
