#include "validate/roughness.hpp"

#include "core/sampling.hpp"
#include "methods/gaps.hpp"
#include "methods/kriging/local.hpp"
#include "methods/lattice/table.hpp"
#include "methods/means/cell_means.hpp"
#include "methods/neighbours/candidates.hpp"

namespace grid {
namespace {

constexpr size_t kNeighbours = 32;

class LocalRoughness final : public Surface {
 public:
  explicit LocalRoughness(SitesPtr misses) : misses_(std::move(misses)), tree_(*misses_, kLeafSize) {}

  size_t bands() const override { return 1; }

  void evaluate(const Positions& at, Bands out) const override {
    for_each_neighbourhood(tree_, misses_->positions(), at, kNeighbours, [&](size_t i, Neighbours near) {
      // Quiet ground may hide a feature too, so the whole survey always has a small say.
      double sum = 0.5;
      double total = 0.5;
      for (const auto& [distance2, site] : near) {
        const double weight = square(1 - distance2 / near.back().first);
        sum += weight * misses_->values(0)[site];
        total += weight;
      }
      out[0][i] = std::sqrt(sum / total);
    });
  }

 private:
  SitesPtr misses_;
  PointTree tree_;
};

}  // namespace

Roughness measure_roughness(const SiteSource& sites, size_t channel, double cell) {
  constexpr size_t kMost = 10'000;
  const SitesPtr sample = sites.size() <= kSurveyedWhole ? sites.load() : sample_evenly(sites, kSurveyedWhole);
  SitesPtr own =
      std::make_shared<Sites>(Points{sample->points().coords, {sample->values(channel)}}, sample->curve());
  if (cell > 0) own = cell_means(*own, cell).sites;
  if (own->size() > kMost) own = sample_evenly(*own, kMost);
  if (own->size() < 2 * kNeighbours) return {};
  // A linear variogram, with a little noise so that close pairs do not dominate.
  const Covariance model{.range = 100 * even_spacing(own->box(), own->size()), .nugget = 1e-3};
  const std::vector<Column> predicted = evaluate_scattered(
      *local_kriging(own, model, {.neighbours = 12, .errors = true, .skips_own = true}), own->points().coords);
  Roughness roughness;
  double total = 0;
  for (size_t i = 0; i < own->size(); ++i) {
    if (!(predicted[1][i] > 0)) continue;
    roughness.places.push_back(own->positions()[i]);
    total += roughness.misses.emplace_back(square((predicted[0][i] - own->values(0)[i]) / predicted[1][i]));
  }
  if (!(total > 0) || roughness.misses.size() < kNeighbours) return {};
  for (double& miss : roughness.misses) miss *= static_cast<double>(roughness.misses.size()) / total;
  return roughness;
}

SurfacePtr roughness_surface(const Roughness& roughness, size_t dims) {
  Points points{std::vector<Column>(dims), {{roughness.misses.begin(), roughness.misses.end()}}};
  for (const Vec& place : roughness.places) {
    for (size_t a = 0; a < dims; ++a) points.coords[a].push_back(place[a]);
  }
  const SitesPtr misses = prepare(std::move(points));
  const SurfacePtr surface = std::make_shared<LocalRoughness>(misses);
  return dims == 2 ? tabulated(surface, misses->box(), even_spacing(misses->box(), misses->size()) / 2)
                   : surface;
}

}  // namespace grid
