#include "methods/means/handover.hpp"

#include <complex>

#include "methods/nearest.hpp"
#include "methods/neighbours/candidates.hpp"

namespace grid {
namespace {

/// From 0 among the neighbours to 1 far from all of them. It compares a soft minimum of their squared distances
/// with the mean, so it has no scale, and no crease where the nearest changes.
double remoteness(Neighbours near) {
  double mean = 0;
  for (const auto& neighbour : near) mean += neighbour.first / static_cast<double>(near.size());
  double sum = 0;
  double total = 0;
  for (const auto& neighbour : near) {
    const double weight = square(square(square(square(std::max(1 - 0.45 * neighbour.first / mean, 0.0)))));
    sum += weight * neighbour.first;
    total += weight;
  }
  return smooth_step(sum / total / mean, 0.3, 0.75);
}

class Handover final : public Surface {
 public:
  Handover(SurfacePtr fine, SitesPtr sites, SurfacePtr coarse)
      : fine_(std::move(fine)),
        coarse_(std::move(coarse)),
        sites_(std::move(sites)),
        tree_(*sites_, kLeafSize) {}

  size_t bands() const override { return fine_->bands(); }

  void evaluate(const Positions& at, Bands out) const override {
    constexpr size_t kNeighbours = 44;
    Column shares(at.size);
    for_each_neighbourhood(tree_, sites_->positions(), at, kNeighbours,
                           [&](size_t i, Neighbours near) { shares[i] = remoteness(near); });
    mix_where(
        *fine_, at, [&](size_t i) { return shares[i] < 1 ? 1.0 : 0.0; }, out);
    mix_where(
        *coarse_, at, [&](size_t i) { return shares[i]; }, out);
  }

 private:
  SurfacePtr fine_;
  SurfacePtr coarse_;
  SitesPtr sites_;
  PointTree tree_;
};

class Calmed final : public Surface {
 public:
  Calmed(SurfacePtr surface, SitesPtr sites, double cell)
      : surface_(std::move(surface)), nearest_(std::move(sites)), cell_(cell) {
    // A sunflower's seeds, in opposite pairs so that a plane stays as it is.
    for (size_t k = 0; k < kPairs; ++k) {
      const double share = (static_cast<double>(k) + 0.5) / kPairs;
      seeds_[k] = std::polar(std::sqrt(-std::log(1 - 0.95 * share) / 3), 1.2 * static_cast<double>(k));
    }
  }

  size_t bands() const override { return surface_->bands(); }

  void evaluate(const Positions& at, Bands out) const override {
    surface_->evaluate(at, out);
    std::vector<NearestSites::Hit> hits(at.size);
    nearest_.find(at, hits);
    const Box& box = nearest_.sites().box();
    std::vector<Column> around(2, Column(2 * kPairs));
    Column values(2 * kPairs * bands());
    for (size_t i = 0; i < at.size; ++i) {
      const double distance = std::sqrt(hits[i].squared_distance);
      const double inside = 1 - smooth_step(std::sqrt(box.squared_gap(at[i])) / box.longest(), 0.03, 0.15);
      const double radius =
          0.7 * std::min(distance, 0.1 * box.longest()) * smooth_step(distance / cell_, 1, 4) * inside;
      if (!(radius > 0)) continue;
      for (size_t k = 0; k < 2 * kPairs; ++k) {
        const std::complex<double> offset = seeds_[k / 2] * (k % 2 == 0 ? radius : -radius);
        around[0][k] = at.axis[0][i] + offset.real();
        around[1][k] = at.axis[1][i] + offset.imag();
      }
      surface_->evaluate(around, {values.data(), 2 * kPairs});
      for (size_t b = 0; b < bands(); ++b) {
        double rise = 0;
        for (size_t k = 0; k < 2 * kPairs; ++k) rise += values[2 * kPairs * b + k] - out[b][i];
        out[b][i] += rise / (2 * kPairs);
      }
    }
  }

 private:
  static constexpr size_t kPairs = 20;

  SurfacePtr surface_;
  NearestSites nearest_;
  double cell_;
  std::array<std::complex<double>, kPairs> seeds_;
};

}  // namespace

SurfacePtr calm_in_gaps(SurfacePtr surface, SitesPtr sites, double cell) {
  return std::make_shared<Calmed>(std::move(surface), std::move(sites), cell);
}

SurfacePtr hand_over(SurfacePtr fine, SitesPtr sites, SurfacePtr coarse) {
  return std::make_shared<Handover>(std::move(fine), std::move(sites), std::move(coarse));
}

}  // namespace grid
