#include "methods/cleaning/footprint.hpp"

#include "core/parallel.hpp"
#include "core/sampling.hpp"
#include "methods/nearest.hpp"

namespace grid {
namespace {

std::vector<NearestSites::Hit> nearest_to_each(const NearestSites& index, const Positions& at) {
  std::vector<NearestSites::Hit> hits(at.size);
  parallel_ranges(at.size, 1 << 12, [&](size_t first, size_t last) {
    index.find(at.slice(first, last - first), std::span(hits).subspan(first, last - first));
  });
  return hits;
}

/// From how far the ground that is nearest to a site reaches, for most sites.
double disc_radius(const SitesPtr& sites, const std::vector<Column>& nodes) {
  std::vector<double> furthest(sites->size());
  for (const auto& [site, distance2] : nearest_to_each(NearestSites(sites), nodes))
    furthest[site] = std::max(furthest[site], distance2);
  std::erase(furthest, 0.0);
  return furthest.empty() ? 0 : 3 * std::sqrt(median_of(furthest));
}

}  // namespace

SurveyFootprint::Lattice::Lattice(Box box, double margin) {
  constexpr double kNodes = 1 << 19;
  const std::array<double, 2> sides{box.extent(0) + 2 * margin, box.extent(1) + 2 * margin};
  step = std::max({std::sqrt(sides[0] * sides[1] / kNodes), (sides[0] + sides[1]) / 1e4, 1e-100});
  for (size_t a = 0; a < 2; ++a) {
    first[a] = box.lo[a] - margin;
    size[a] = static_cast<size_t>(sides[a] / step) + 2;
  }
}

std::vector<Column> SurveyFootprint::Lattice::nodes() const {
  std::vector<Column> at(2);
  for (size_t row = 0; row < size[1]; ++row) {
    for (size_t column = 0; column < size[0]; ++column) {
      at[0].push_back(first[0] + step * static_cast<double>(column));
      at[1].push_back(first[1] + step * static_cast<double>(row));
    }
  }
  return at;
}

SurveyFootprint::SurveyFootprint(const SitesPtr& sites, const std::function<double(double)>& beyond)
    : radius_(disc_radius(sites, Lattice(sites->box(), 0).nodes())),
      reach_(beyond(radius_)),
      lattice_(sites->box(), 1.2 * std::max(radius_, reach_) + sites->box().diagonal() / 100) {
  radius_ = std::max(radius_, 2 * lattice_.step);
  const std::vector<Column> nodes = lattice_.nodes();
  for (const NearestSites::Hit& hit : nearest_to_each(NearestSites(sites), nodes))
    distances_.push_back(std::sqrt(hit.squared_distance));
  std::vector<std::uint32_t> centres;  // of the discs that touch a site
  std::vector<std::uint32_t> near;
  for (std::uint32_t i = 0; i < distances_.size(); ++i) {
    if (distances_[i] < radius_ + 1.5 * lattice_.step) (distances_[i] < radius_ ? near : centres).push_back(i);
  }
  if (centres.empty()) return;
  const NearestSites discs(prepare(gather(Points{nodes, {distances_}}, centres)));
  const std::vector<Column> at = gather(nodes, near);
  const std::vector<NearestSites::Hit> hits = nearest_to_each(discs, at);
  for (size_t k = 0; k < near.size(); ++k)
    distances_[near[k]] = discs.sites().values(0)[hits[k].site] - std::sqrt(hits[k].squared_distance);
}

double SurveyFootprint::distance(double x, double y) const {
  const double u = (x - lattice_.first[0]) / lattice_.step;
  const double v = (y - lattice_.first[1]) / lattice_.step;
  if (!(u >= 0 && v >= 0 && u + 1 < static_cast<double>(lattice_.size[0]) &&
        v + 1 < static_cast<double>(lattice_.size[1])))
    return kInfinity;
  const double* low = &distances_[static_cast<size_t>(v) * lattice_.size[0] + static_cast<size_t>(u)];
  const double* high = low + lattice_.size[0];
  const double found = std::lerp(std::lerp(low[0], low[1], u - std::floor(u)),
                                 std::lerp(high[0], high[1], u - std::floor(u)), v - std::floor(v));
  return std::max(found - lattice_.step, 0.0);
}

}  // namespace grid
