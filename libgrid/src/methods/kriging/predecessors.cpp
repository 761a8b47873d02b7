#include "methods/kriging/predecessors.hpp"

#include "core/random.hpp"

namespace grid {

Predecessors::Predecessors(const Sites& sites, const Column& values, size_t most_targets, size_t neighbours,
                           const Faults* faults)
    : width_(std::min(neighbours, sites.size() - 1)) {
  const size_t n = sites.size();
  for (size_t i = 0; sites.has_errors() && i < n; ++i) noise_.push_back(sites.noise(i));
  const std::vector<std::uint32_t> rank = shuffled_indices(n, 1);
  const size_t early = most_targets / 4;
  const auto is_target = [&](size_t r) {
    return n <= most_targets || r < early ||
           r * (most_targets - early) / n != (r + 1) * (most_targets - early) / n;
  };
  const Positions at = sites.positions();
  std::vector<PointTree::Neighbour> near;
  for (size_t from = 0, to = 64; from < n; from = to, to *= 2) {
    std::vector<std::uint32_t> known;
    for (std::uint32_t i = 0; i < n; ++i) {
      if (rank[i] < to) known.push_back(i);
    }
    const SitesPtr prefix = sites.subset(known);
    const PointTree tree(*prefix, kLeafSize);
    for (const std::uint32_t site : known) {
      if (rank[site] < from || !is_target(rank[site])) continue;
      tree.nearest(at[site], std::max<size_t>(64, 2 * width_ + 12), near);
      for (auto& neighbour : near) neighbour.second = known[neighbour.second];
      std::erase_if(near, [&](const auto& neighbour) { return rank[neighbour.second] >= rank[site]; });
      if (faults) {
        // Beyond a tip a site sees both sides, but they must not pass for one surface.
        size_t kept = 0;
        for (size_t k = 0; k < near.size() && kept < width_; ++k) {
          const auto sees = [&](std::uint32_t other) {
            return faults->sees(xy_of(at[other]), xy_of(at[near[k].second]));
          };
          if (sees(site) &&
              std::ranges::all_of(std::span(near).first(kept), sees, &PointTree::Neighbour::second))
            near[kept++] = near[k];
        }
        near.resize(kept);
      }
      add_target(sites, values, site, near);
    }
  }
}

void Predecessors::add_target(const Sites& sites, const Column& values, std::uint32_t site, Neighbours near) {
  const size_t lane = targets_.size() % kBatch;
  if (lane == 0) lanes_.resize(lanes_.size() + width_);
  targets_.push_back(site);
  for (size_t j = 0; j < width_; ++j) {
    NeighbourLanes& row = lanes_[lanes_.size() - width_ + j];
    sites_.push_back(j < near.size() ? near[j].second : kNone);
    row.extra_noise[lane] = j < near.size() ? sites.noise(near[j].second) : NeighbourLanes::kAbsent;
    if (j >= near.size()) continue;
    row.value[lane] = values[near[j].second];
    for (size_t a = 0; a < 3; ++a)
      row.offset[a][lane] = sites.positions()[near[j].second][a] - sites.positions()[site][a];
  }
}

std::span<const NeighbourLanes> Predecessors::batch(size_t number, double sill,
                                                    std::vector<NeighbourLanes>& scratch) const {
  const auto own = std::span(lanes_).subspan(number * width_, width_);
  if (noise_.empty()) return own;
  scratch.assign(own.begin(), own.end());
  for (NeighbourLanes& row : scratch) {
    for (double& noise : row.extra_noise)
      noise = noise == NeighbourLanes::kAbsent ? noise : std::min(noise / sill, NeighbourLanes::kAbsent);
  }
  return scratch;
}

}  // namespace grid
