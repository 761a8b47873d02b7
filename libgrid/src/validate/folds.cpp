#include "validate/folds.hpp"

#include <bit>
#include <map>
#include <numbers>
#include <numeric>

#include "core/point_tree.hpp"
#include "core/random.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/tin.hpp"

namespace grid {
namespace {

/// The median distance from (a sample of) the positions to their `rank`-th nearest site.
double median_distance(const Sites& sites, const Positions& from, size_t rank) {
  const PointTree tree(sites, 16);
  std::vector<PointTree::Neighbour> near;
  std::vector<double> distances;
  for (size_t i = 0; i < from.size; i += from.size / 1000 + 1) {
    tree.nearest(from[i], rank, near);
    distances.push_back(std::sqrt(near.back().first));
  }
  return distances.empty() ? 0 : median_of(distances);
}

/// Deals the clusters out to the folds in a seeded order, each to the fold that has fewest sites.
Validation deal(const SitesPtr& sites, const std::vector<std::uint64_t>& cluster_of, size_t count,
                std::uint64_t seed) {
  std::map<std::uint64_t, std::vector<std::uint32_t>> clusters;
  for (std::uint32_t i = 0; i < sites->size(); ++i)
    clusters[scramble(cluster_of[i] + scramble(seed))].push_back(i);
  if (clusters.size() < 2)
    fail("all points fall in one {}, so none can be held out", sites->size() < 2 ? "place" : "group or block");
  Validation validation{.description = "",
                        .trials = std::vector<Trial>(std::min(count, clusters.size()), Trial{sites, {}, {}})};
  for (const auto& [key, members] : clusters) {
    auto& left_out = std::ranges::min_element(validation.trials, {}, [](const Trial& trial) {
                       return trial.left_out.size();
                     })->left_out;
    left_out.insert(left_out.end(), members.begin(), members.end());
  }
  for (Trial& trial : validation.trials) {
    std::ranges::sort(trial.left_out);
    trial.test = sites->subset(trial.left_out)->points();
    for (const std::uint32_t i : trial.left_out) validation.clusters.push_back(cluster_of[i]);
  }
  validation.spacing = even_spacing(sites->box(), sites->size());
  return validation;
}

std::vector<std::uint64_t> each_alone(size_t count) {
  std::vector<std::uint64_t> clusters(count);
  std::iota(clusters.begin(), clusters.end(), 0);
  return clusters;
}

/// Positions spread evenly where a grid would interpolate: within the hull, or in 3-D within the outline.
std::vector<Column> probes_among(const SitesPtr& sites) {
  constexpr size_t kProbes = 1000;
  const std::vector<Column> probes = probes_in(sites->box(), sites->dims(), kProbes);
  const Points& points = sites->points();
  const SitesPtr outline =
      sample_all_scales(*prepare({{points.coords[0], points.coords[1]}, {points.coords[0]}}), 8000);
  const Column inside =
      evaluate_scattered(*plan_outline(*outline).fit(*outline, {}), {probes[0], probes[1]})[0];
  std::vector<std::uint32_t> kept;
  for (std::uint32_t i = 0; i < kProbes; ++i) {
    if (!std::isnan(inside[i])) kept.push_back(i);
  }
  return gather(probes, kept);
}

/// A patch's rim is no edge of the survey, so only test points that others surround count.
void keep_surrounded(Validation& validation) {
  Trial& trial = validation.trials[0];
  const Sites& pool = *trial.pool;
  const PointTree tree(pool, 16);
  std::vector<PointTree::Neighbour> near;
  std::vector<std::uint32_t> kept;
  for (std::uint32_t i = 0; i < trial.test.size(); ++i) {
    const Vec p = Positions(trial.test.coords)[i];
    tree.nearest(p, 24, near);
    Vec pull{};
    for (const auto& [distance2, site] : near) {
      for (size_t a = 0; a < 3; ++a)
        pull[a] += (pool.positions()[site][a] - p[a]) / static_cast<double>(near.size());
    }
    if (squared_distance(pull, {}) < square(0.25) * near.back().first) kept.push_back(i);
  }
  if (kept.size() * 4 < trial.test.size()) return;
  trial.test = {gather(trial.test.coords, kept), gather(trial.test.values, kept)};
  for (size_t i = 0; i < kept.size(); ++i) validation.clusters[i] = validation.clusters[kept[i]];
}

/// The side of blocks whose held-out points are as far from the rest as a grid's cells are from the sites.
/// 0 if leaving out single points comes within `mismatch` of that; for points spread at random it is exact.
double suitable_block_side(const SitesPtr& sites, bool on_sphere, double mismatch = 2.5) {
  if (sites->size() < 60) return 0;
  double gap = 0.47 * std::sqrt(std::numbers::pi / static_cast<double>(sites->size())) * sites->box().longest();
  try {
    if (!on_sphere) gap = median_distance(*sites, probes_among(sites), 1);
  } catch (const DataError&) {
    return 0;  // they lie on a line, and a grid can only follow it
  }
  if (gap <= mismatch * median_distance(*sites, sites->positions(), 2)) return 0;
  const double widest = sites->box().longest() / 5;
  double side = std::min(2 * gap, widest);
  for (; 1.4 * side < widest; side *= 1.4) {
    const Trial trial = block_folds(sites, side, 5, 1).trials[0];
    if (median_distance(*trial.training(), trial.test.coords, 1) >= 0.85 * gap) break;
  }
  // A few strays far from the survey make the gaps huge, and a block would then hold the survey itself.
  const size_t largest = std::ranges::max(block_folds(sites, side, 5, 1).trials, {}, [](const Trial& trial) {
                           return trial.left_out.size();
                         }).left_out.size();
  return 2 * largest > sites->size() ? 0 : side;
}

}  // namespace

SitesPtr Trial::training() const {
  if (left_out.empty()) return pool;
  std::vector<std::uint32_t> kept;
  for (std::uint32_t i = 0, next = 0; i < pool->size(); ++i) {
    if (next < left_out.size() && left_out[next] == i) {
      ++next;
    } else {
      kept.push_back(i);
    }
  }
  return pool->subset(kept);
}

Points Validation::tests() const {
  Points all;
  for (const Trial& trial : trials) append_points(all, trial.test, 0, trial.test.size());
  return all;
}

Validation random_folds(const SitesPtr& sites, size_t count, std::uint64_t seed) {
  Validation validation = deal(sites, each_alone(sites->size()), count, seed);
  validation.description = fmt::format("{} random folds", validation.trials.size());
  return validation;
}

Validation leave_one_out(const SitesPtr& sites, std::uint64_t seed) {
  constexpr size_t kMost = 500;
  if (sites->size() < 2) fail("there is only one point, so none can be held out");
  std::vector<std::uint32_t> chosen = shuffled_indices(sites->size(), seed);
  chosen.resize(std::min(chosen.size(), kMost));
  std::ranges::sort(chosen);
  Validation validation{.description = sites->size() <= kMost
                                           ? "leave-one-out"
                                           : fmt::format("leave-one-out of {} points", kMost),
                        .trials = {},
                        .leaves_one_out = true,
                        .spacing = even_spacing(sites->box(), sites->size()),
                        .clusters = each_alone(chosen.size())};
  for (const std::uint32_t i : chosen)
    validation.trials.push_back({sites, {i}, sites->subset(std::array{i})->points()});
  return validation;
}

Validation block_folds(const SitesPtr& sites, double side, size_t count, std::uint64_t seed) {
  std::vector<std::uint64_t> blocks(sites->size());
  for (size_t i = 0; i < blocks.size(); ++i) {
    for (size_t a = 0; a < sites->dims(); ++a) {
      blocks[i] = scramble(blocks[i] + static_cast<std::uint64_t>(std::min(
                                           (sites->positions()[i][a] - sites->box().lo[a]) / side, 1e18)));
    }
  }
  Validation validation = deal(sites, blocks, count, seed);
  validation.block_side = side;
  validation.description = fmt::format("{} folds of spatial blocks", validation.trials.size());
  return validation;
}

Validation group_folds(const SitesPtr& sites, const Column& labels, size_t count, std::uint64_t seed) {
  std::vector<std::uint64_t> groups(labels.size());
  std::ranges::transform(labels, groups.begin(),
                         [](double label) { return std::bit_cast<std::uint64_t>(label); });
  Validation validation = deal(sites, groups, count, seed);
  validation.description = fmt::format("{} folds of whole groups", validation.trials.size());
  return validation;
}

Validation test_set(const SitesPtr& sites, Points test) {
  std::vector<std::uint64_t> clusters = each_alone(test.size());
  return {
      "a test file",      {{sites, {}, std::move(test)}}, false, 0, even_spacing(sites->box(), sites->size()),
      std::move(clusters)};
}

Validation suitable_folds(const SiteSource& sites, bool on_sphere, size_t most_sites, bool allow_blocks,
                          std::uint64_t seed) {
  const auto folds_of = [&](const SitesPtr& pool, size_t count, bool whole_globe) {
    const double side = allow_blocks ? suitable_block_side(pool, whole_globe) : 0;
    return side > 0 ? block_folds(pool, side, count, seed) : random_folds(pool, count, seed);
  };
  if (sites.size() <= 40) return leave_one_out(sites.load(), seed);
  if (sites.size() <= most_sites) return folds_of(sites.load(), sites.size() <= 10'000 ? 10 : 5, on_sphere);

  // Patches lie where the sites are dense, and would miss gaps as wide as those between a ship's tracks.
  if (allow_blocks) {
    const SitesPtr thinned = sample_evenly(sites, kManySites / 2);
    constexpr double kMismatch = 1.4;  // less than usual, since thinning has moved neighbours apart
    if (const double side = suitable_block_side(thinned, on_sphere, kMismatch); side > 0) {
      // Thinning coarsens the errors too, so the trials get as many sites as they can afford.
      const SitesPtr pool = sample_evenly(sites, std::min(sites.size(), 2 * kManySites));
      Validation validation = block_folds(pool, side, 5, seed);
      validation.spacing = even_spacing(sites.box(), sites.size());
      validation.description = fmt::format("a sample's {}", validation.description);
      return validation;
    }
  }
  constexpr size_t kPatches = 8;
  Validation all;
  std::vector<double> spacings;
  bool blocks = false;
  for (const SitesPtr& patch :
       sample_patches(sites, kPatches, std::clamp<size_t>(most_sites / 25, 800, 20'000))) {
    Validation own = folds_of(patch, 5, on_sphere);
    keep_surrounded(own);
    blocks = blocks || own.block_side > 0;
    for (size_t i = 0; i < own.trials[0].test.size(); ++i)
      all.clusters.push_back(scramble(own.clusters[i]) + all.trials.size());
    all.trials.push_back(std::move(own.trials[0]));
    spacings.push_back(own.spacing);
  }
  all.spacing = median_of(spacings);
  all.description =
      fmt::format("{} held out of {} sampled patches", blocks ? "spatial blocks" : "random points", kPatches);
  return all;
}

}  // namespace grid
