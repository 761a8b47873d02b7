#include "methods/terrain/valleys.hpp"

#include <numeric>

#include "core/sampling.hpp"
#include "methods/cleaning/contrasts.hpp"
#include "methods/gaps.hpp"

namespace grid {

Valleys::Valleys(const SiteSource& sites, double floor)
    : floor_(floor), sample_(at_most(sites, 2000)), tree_(std::make_shared<PointTree>(*sample_, 16)) {}

double Valleys::relief_at(const Vec& p) const {
  thread_local std::vector<PointTree::Neighbour> near;
  tree_->nearest(p, 30, near);
  // The distance to any one neighbour has creases, which would show as ripples on the valley's sides.
  double rim2 = 1e-100;
  for (const auto& neighbour : near) rim2 += 4.0 / 3 * neighbour.first / static_cast<double>(near.size());
  rim2 = std::min(rim2, near.back().first + 1e-100);
  const Column& heights = sample_->values(0);
  double total = 1e-100;
  double sum = 0;
  double squares = 0;
  for (const auto& [distance2, site] : near) {
    const double weight = square(std::max(1 - distance2 / rim2, 0.0));
    const double rise = heights[site] - heights[near[0].second];
    total += weight;
    sum += weight * rise;
    squares += weight * square(rise);
  }
  return std::sqrt(std::max(squares / total - square(sum / total), 0.0));
}

double Valleys::at(const Vec& p, double distance) const {
  return depth > 0 && distance < floor_ + 12 * width ? depth * relief_at(p) * shape(distance, width) : 0;
}

void Valleys::fit(const SiteSource& all, const Course& streams, const Space& space) {
  const SitesPtr sites = at_most(all, 10'000);
  // Contours show their valleys themselves.
  if (sites->size() < 40 || are_contours(*at_most(all, kSurveyedWhole))) return;
  const std::vector<Contrast> contrasts = contrasts_of(sites, space);
  Column distances;
  Column reliefs;
  for (size_t i = 0; i < sites->size(); ++i) {
    distances.push_back(streams.nearest(sites->positions()[i]).distance);
    reliefs.push_back(relief_at(sites->positions()[i]));
  }
  const double least_relief =
      0.1 * std::reduce(reliefs.begin(), reliefs.end()) / static_cast<double>(reliefs.size());
  double best = 1;
  for (const double share : {0.125, 0.25, 0.5, 1.0, 2.0, 4.0}) {
    const double trial = share * even_spacing(sites->box(), sample_->size());
    Column sinks(distances.size());
    for (size_t i = 0; i < sinks.size(); ++i) sinks[i] = reliefs[i] * shape(distances[i], trial);
    double both = 0;
    double shapes = 0;
    double values = 0;
    for (size_t i = 0; i < sinks.size(); ++i) {
      if (contrasts[i].count == 0) continue;
      const double variance = contrasts[i].variance * square(reliefs[i] + least_relief);
      const double value = contrasts[i].of(i, sites->values(0));
      both += value * contrasts[i].of(i, sinks) / variance;
      shapes += square(contrasts[i].of(i, sinks)) / variance;
      values += square(value) / variance / static_cast<double>(sinks.size());
    }
    const double evidence = square(both) / shapes / values;
    if (both <= 0 || !(evidence > best)) continue;
    best = evidence;
    depth = both / shapes * std::max(1 - 4 / evidence, 0.0);
    width = trial;
  }
}

}  // namespace grid
