#include "methods/legacy/pattern/surroundings.hpp"

#include "methods/kriging/kernels.hpp"
#include "methods/neighbours/candidates.hpp"

namespace grid {
namespace {

constexpr double kLeastDepth = 1e-9;  // keeps sums of depths above 0 where all neighbours lie on the rim

/// An isotropic model. Its semivariance at the radius is the unit of the noise that fades neighbours out.
struct Viewpoint {
  Shape shape;
  double radius;
  double nugget;
  double semivariance;
};

/// The fixed models grow noisier with the fitted one.
Viewpoint viewpoint(size_t opinion, const Covariance& covariance, const Surroundings& around) {
  const double noisiness = covariance.noise() / around.semivariance;
  switch (opinion) {
    case kRough: return {Shape::Exponential, 0.05, 0.05 * (1e-6 + 0.5 * square(noisiness)), 0.05};
    case kTight: return {Shape::Matern32, 1.5, 0.4 * (1e-4 + 0.3 * square(noisiness)), 0.4};
    case kLoose: return {Shape::Matern32, 0.3, 0.04 * (0.05 + 2 * noisiness), 0.04};
    default: return {covariance.shape, around.radius, covariance.noise(), around.semivariance};
  }
}

void locate(Surroundings& around, const Sites& sites, const Covariance& covariance, const Metric& m,
            const Vec& target, Neighbours near) {
  const Positions all = sites.positions();
  const Column& values = sites.values(0);
  const double rim2 = squared_rim(near.first(kAround + 1));
  around.on_site = coincide(all[near[0].second], near[0].first);
  around.base = values[near[0].second];
  double total = 0;
  double squares = 0;
  for (size_t j = 0; j < kAround; ++j) {
    const auto [distance2, site] = near[j];
    const double x = all.axis[0][site] - target[0];
    const double y = all.axis[1][site] - target[1];
    Surroundings::Neighbour& neighbour = around.neighbours[j];
    neighbour = {site,
                 std::max(1 - distance2 / rim2, kLeastDepth),
                 {m[0] * x + m[1] * y, m[2] * x + m[3] * y},
                 values[site] - around.base};
    total += neighbour.depth;
    squares += neighbour.depth * dot(neighbour.offset, neighbour.offset);
  }
  around.radius = std::max(std::sqrt(squares / total), 1e-100);
  for (Surroundings::Neighbour& neighbour : around.neighbours) neighbour.offset *= 1 / around.radius;
  around.semivariance = covariance.noise() + (1 - correlation(covariance.shape, around.radius));
}

void krige(std::span<Surroundings> batch, const Covariance& covariance) {
  constexpr double kFading = 0.9;  // of the nearest neighbour's depth
  std::array<BatchLanes, kAround> fading{};
  for (size_t lane = 0; lane < batch.size(); ++lane) {
    const auto& neighbours = batch[lane].neighbours;
    for (size_t j = 0; j < kAround; ++j)
      fading[j][lane] = square(std::max(kFading * neighbours[0].depth / neighbours[j].depth - 1, 0.0));
  }
  std::array<NeighbourLanes, kAround> lanes{};
  std::array<BatchLanes, kAround> weights{};
  for (size_t opinion = 0; opinion < kPredictors; ++opinion) {
    for (size_t lane = 0; lane < batch.size(); ++lane) {
      const Viewpoint view = viewpoint(opinion, covariance, batch[lane]);
      for (size_t j = 0; j < kAround; ++j) {
        const Arrow offset = batch[lane].neighbours[j].offset * view.radius;
        lanes[j].offset[0][lane] = offset.real();
        lanes[j].offset[1][lane] = offset.imag();
        lanes[j].extra_noise[lane] = view.nugget + view.semivariance * fading[j][lane];
      }
    }
    const BatchLanes variances =
        solve_weights({.shape = viewpoint(opinion, covariance, batch[0]).shape}, lanes, weights);
    for (size_t lane = 0; lane < batch.size(); ++lane) {
      Surroundings& around = batch[lane];
      if (opinion == kFitted) around.variance = variances[lane] + covariance.noise();
      around.rise[opinion] = 0;
      for (size_t j = 0; j < kAround; ++j) {
        around.neighbours[j].weight[opinion] = weights[j][lane];
        around.rise[opinion] += weights[j][lane] * around.neighbours[j].rise;
      }
    }
  }
}

}  // namespace

Surroundings::Slope Surroundings::slope(std::optional<double> pinned) const {
  constexpr double kRidge = 0.02;  // no slope across a line of points
  std::array<double, kAround> weights{};
  double total = 0;
  Arrow centre;
  for (size_t j = 0; j < kAround; ++j) {
    const Neighbour& n = neighbours[j];
    total += weights[j] = square(n.depth) / (dot(n.offset, n.offset) + 0.1);
    centre += weights[j] * n.offset;
  }
  centre /= total;
  // The normal equations, with vectors as complex numbers: spread·g + bias·conj(g) = 2·moment.
  double spread = kRidge * total;
  Arrow bias;
  Arrow moment;
  for (size_t j = 0; j < kAround; ++j) {
    const Arrow arm = pinned ? neighbours[j].offset : neighbours[j].offset - centre;
    spread += weights[j] * dot(arm, arm);
    bias += weights[j] * arm * arm;
    moment += weights[j] * (neighbours[j].rise - pinned.value_or(0)) * arm;
  }
  return {2.0 * (spread * moment - bias * std::conj(moment)) / (square(spread) - dot(bias, bias)), centre};
}

void for_each_surroundings(const Sites& sites, const PointTree& tree, const Covariance& covariance,
                           const Positions& at, bool skips_own,
                           const std::function<void(size_t, const Surroundings&)>& visit) {
  const size_t skipped = skips_own ? 1 : 0;
  const Metric metric = covariance.metric();
  std::array<Surroundings, kBatch> batch;
  for_each_neighbourhood(tree, sites.positions(), at, skipped + kAround + 1, [&](size_t i, Neighbours near) {
    const size_t lane = i % kBatch;
    locate(batch[lane], sites, covariance, metric, at[i], near.subspan(skipped));
    if (lane + 1 < kBatch && i + 1 < at.size) return;
    krige(std::span(batch).first(lane + 1), covariance);
    for (size_t l = 0; l <= lane; ++l) visit(i - lane + l, batch[l]);
  });
}

}  // namespace grid
