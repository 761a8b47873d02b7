#include "methods/gaps.hpp"

#include <numeric>

#include "core/parallel.hpp"
#include "core/point_tree.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/hull.hpp"
#include "methods/means/cell_means.hpp"

namespace grid {
namespace {

/// The box of the sites, without a few strays far from all the others.
Box core_box(const Sites& sites) {
  Box box = sites.box();
  for (size_t a = 0; a < sites.dims(); ++a) {
    std::vector<double> along;
    for (size_t i = 0; i < sites.size(); i += sites.size() / 4000 + 1) along.push_back(sites.positions()[i][a]);
    std::ranges::sort(along);
    const double low = along[along.size() / 50];
    const double high = along[along.size() - 1 - along.size() / 50];
    if (low - box.lo[a] > (high - low) / 2) box.lo[a] = low;
    if (box.hi[a] - high > (high - low) / 2) box.hi[a] = high;
  }
  return box;
}

double root_mean_square(const std::vector<double>& values) {
  return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0) /
                   static_cast<double>(values.size()));
}

}  // namespace

std::vector<Vec> map_probes(const Sites& sites, bool on_sphere, size_t count) {
  const Box box = core_box(sites);
  const std::vector<Column> probes = probes_in(box, sites.dims(), count);
  const Positions at = probes;
  std::vector<Vec> kept;
  if (on_sphere) {
    const double radius2 = squared_distance(sites.positions()[0], {});
    for (size_t i = 0; i < at.size; ++i) {
      const double lift = std::sqrt(radius2 / squared_distance(at[i], {}));
      const Vec p{lift * at[i][0], lift * at[i][1], lift * at[i][2]};
      if (lift >= 1 && box.squared_gap(p) == 0) kept.push_back(p);
    }
    return kept;
  }
  const Points& points = sites.points();
  const std::vector<Column> thinned = gather(points.coords, thin_by_cells(sites, box.longest() / 60).kept);
  const Hull hull(thinned);
  // Sites on a line enclose nothing, and a map can only follow it.
  for (size_t i = 0; i < at.size; ++i) {
    if (hull.depth_of(xy_of(at[i])) > 0) kept.push_back(at[i]);
  }
  return kept;
}

std::vector<double> distances_to_sites(const SiteSource& sites, std::span<const Vec> places) {
  std::vector<double> distances(places.size(), kInfinity);
  const auto search = [&](const Sites& part) {
    std::vector<size_t> open;
    for (size_t i = 0; i < places.size(); ++i) {
      if (part.box().squared_gap(places[i]) < distances[i]) open.push_back(i);
    }
    if (open.empty()) return;
    const PointTree tree(part, part.size() > kManySites ? 128 : 16);
    parallel_ranges(open.size(), 256, [&](size_t first, size_t last) {
      std::vector<PointTree::Neighbour> near;
      for (const size_t i : std::span(open).subspan(first, last - first)) {
        tree.nearest(places[i], 1, near);
        distances[i] = std::min(distances[i], near[0].first);
      }
    });
  };
  // A sample first, so that most places can pass over most slices.
  search(*sample_evenly(sites, std::min<size_t>(sites.size(), 2000)));
  if (sites.size() > 2000)
    sites.for_each_slice([&](const Points& slice) { search(Sites({slice.coords}, sites.curve())); });
  for (double& distance : distances) distance = std::sqrt(distance);
  return distances;
}

double neighbour_distance(const SiteSource& sites, double share) {
  std::vector<double> distances;
  std::vector<PointTree::Neighbour> near;
  for (const SitesPtr& part :
       sites.size() <= kManySites ? std::vector{sites.load()} : sample_patches(sites, 16, 100)) {
    const PointTree tree(*part, 16);
    for (size_t i = 0; i < part->size(); i += part->size() / 1000 + 1) {
      tree.nearest(part->positions()[i], 2, near);
      distances.push_back(std::sqrt(near.back().first));
    }
  }
  std::ranges::sort(distances);
  return distances[static_cast<size_t>(share * static_cast<double>(distances.size() - 1))];
}

bool fill_nodes(const SiteSource& sites, const LatticeHint& lattice) {
  if (!lattice.aligned) return false;
  const SitesPtr sample = sample_evenly(sites, std::min<size_t>(sites.size(), 1000));
  size_t count = 0;
  for (size_t i = 0; i < sample->size(); ++i) {
    const auto is_on_node = [&](size_t a) {
      return std::abs(std::remainder((sample->positions()[i][a] - lattice.box.lo[a]) / lattice.step[a], 1.0)) <
             5e-6;
    };
    count += is_on_node(0) && is_on_node(1) ? 1 : 0;
  }
  return 2 * count > sample->size() && neighbour_distance(sites, 0.5) < 1.5 * std::ranges::max(lattice.step);
}

Gaps measure_gaps(const SiteSource& sites, bool on_sphere) {
  constexpr size_t kFewest = 60;
  constexpr size_t kFewestMeans = 50;
  constexpr double kWider = 1.8;  // for points at random the ratio is 1
  Gaps gaps;
  if (sites.size() < kFewest) return gaps;
  const SitesPtr sample = sites.size() <= kSurveyedWhole ? sites.load() : sample_evenly(sites, kSurveyedWhole);
  const PointTree tree(*sample, 16);
  std::vector<PointTree::Neighbour> near;
  const auto distance = [&](const Vec& position, size_t rank) {
    tree.nearest(position, rank, near);
    return std::sqrt(near.back().first);
  };
  std::vector<double> across;
  for (const Vec& position : map_probes(*sample, on_sphere, 3000)) {
    const double away = distance(position, 1);
    // Above and below the drilled ground, the nearest site is the end of a hole. That is no gap.
    const double rise = std::abs(position[2] - sample->positions()[near[0].second][2]);
    if (on_sphere || rise <= 0.2 * away) gaps.probes.push_back({position, across.emplace_back(away)});
  }
  if (across.size() < 30) return {};
  std::vector<double> between;
  for (size_t i = 0; i < sample->size(); i += sample->size() / 2000 + 1)
    between.push_back(distance(sample->positions()[i], 2));
  gaps.median = median_of(across);
  // A stray's distance to its neighbour must not hide the gaps among the others.
  for (double& apart : between) apart = std::min(apart, 4 * gaps.median);
  gaps.dominant = gaps.median > kWider * median_of(between);
  gaps.wide = root_mean_square(across) > kWider * root_mean_square(between) ||
              gaps.median > 2 * kWider * median_of(between);
  gaps.dominant = gaps.dominant && gaps.wide;
  if (!gaps.wide) return gaps;
  // Layers are far thinner than drill holes are apart, and must not be averaged away.
  gaps.cell = (sites.dims() == 3 && !on_sphere ? 0.4 : 1.6) * gaps.median;
  while (gaps.cell > gaps.median / 100 && cell_means(*sample, gaps.cell, kFewestMeans).sites) gaps.cell /= 1.5;
  gaps.cell = rounded(gaps.cell, 2);
  return gaps;
}

bool are_contours(const Sites& sites) {
  if (sites.dims() != 2 || sites.size() < 60) return false;
  const PointTree tree(sites, 16);
  const Positions at = sites.positions();
  const Column& values = sites.values(0);
  std::vector<PointTree::Neighbour> near;
  const auto is_vertex = [&](const Vec& probe) {
    tree.nearest(probe, 1, near);
    const auto [gap2, site] = near[0];
    tree.nearest(at[site], 64, near);
    const auto differs = [&, level = values[site]](const PointTree::Neighbour& other) {
      return values[other.second] != level;
    };
    const auto change = std::ranges::find_if(near, differs);
    const PointTree::Neighbour other = change != near.end() ? *change : PointTree::Neighbour{kInfinity, site};
    near.resize(std::min<size_t>(near.size(), 24));
    std::erase_if(near, differs);
    if (near.size() < 3) return false;
    const auto cosine = [&](const PointTree::Neighbour& a, const PointTree::Neighbour& b) {
      return (a.first + b.first - squared_distance(at[a.second], at[b.second])) /
             (2 * std::sqrt(a.first * b.first));
    };
    // Rounded readings along a track also repeat, but they change straight ahead, and before the next track.
    if (other.first < square(0.7) * gap2 && std::abs(cosine(other, near[2])) > 0.9) return false;
    // Its two nearest equals lie on opposite sides; on a plateau they do so one time in three.
    return cosine(near[1], near[2]) < -0.4;
  };
  // Spot heights stand where the contours are far apart, and so are the nearest site of much of the map. Up to
  // a share of the sites, those whose value is nobody else's are therefore passed over.
  std::vector<double> levels(values.begin(), values.end());
  std::ranges::sort(levels);
  const auto is_spot = [&](double value) { return std::ranges::equal_range(levels, value).size() < 3; };
  const bool has_spots = 5 * std::ranges::count_if(sample_evenly(sites, 60)->values(0), is_spot) <= 60;
  size_t tried = 0;
  size_t vertices = 0;
  for (const Vec& probe : map_probes(sites, false, 3000)) {
    tree.nearest(probe, 1, near);
    if (has_spots && is_spot(values[near[0].second])) continue;
    vertices += is_vertex(probe) ? 1 : 0;
    if (++tried == 200) break;
  }
  return 100 * vertices > 55 * tried && tried >= 30;
}

}  // namespace grid
