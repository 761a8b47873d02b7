#include "methods/space_index.hpp"

namespace grid {

SpaceIndex::SpaceIndex(const Space& space, const SitesPtr& sites, size_t count, Detours detours)
    : faults_(space.faults), sites_(sites), blocks_(faults_ ? faults_->blocks() : 1) {
  if (!faults_) {
    blocks_[0].search = std::make_unique<NeighbourSearch>(sites, count, FaultBlock{});
    return;
  }
  block_of_site_ = faults_->blocks_of(sites->positions());
  for (std::uint32_t i = 0; i < sites->size(); ++i) {
    if (block_of_site_[i] != Faults::kNoBlock) blocks_[block_of_site_[i]].members.push_back(i);
  }
  for (std::uint32_t b = 0; b < blocks_.size(); ++b) {
    if (blocks_[b].members.empty()) continue;
    blocks_[b].search = std::make_unique<NeighbourSearch>(sites->subset(blocks_[b].members), count,
                                                          FaultBlock{faults_, b}, detours);
  }
}

void SpaceIndex::for_each(const Positions& at, const std::function<void(size_t, Neighbours)>& visit) const {
  if (!faults_) return blocks_[0].search->for_each(at, visit);
  const Array<std::uint32_t> numbers = faults_->blocks_of(at);
  std::vector<PointTree::Neighbour> renumbered;
  for (size_t first = 0, last = 0; first < at.size; first = last) {
    while (last < at.size && numbers[last] == numbers[first]) ++last;
    if (numbers[first] == Faults::kNoBlock || !blocks_[numbers[first]].search) {
      for (size_t i = first; i < last; ++i) visit(i, {});
      continue;
    }
    const Block& block = blocks_[numbers[first]];
    block.search->for_each(at.slice(first, last - first), [&](size_t i, Neighbours near) {
      renumbered.assign(near.begin(), near.end());
      for (auto& [distance2, site] : renumbered) site = block.members[site];
      visit(first + i, renumbered);
    });
  }
}

void SpaceIndex::add_doubts(const Vec& p, Neighbours near, std::span<double> doubts) const {
  if (!faults_ || near.empty()) return;
  const double radius2 = squared_rim(near);
  if (radius2 == 0) return;
  const double nearness =
      blocks_[block_of_site_[near[0].second]].search->nearness_of_tips(xy_of(p), 2 * std::sqrt(radius2));
  for (size_t j = 0; j < std::min(doubts.size(), near.size()); ++j) {
    const double direct2 = squared_distance(p, sites_->positions()[near[j].second]);
    const double detour =
        near[j].first > direct2 * (1 + 1e-12) ? std::sqrt(near[j].first) - std::sqrt(direct2) : 0;
    doubts[j] += (square(detour / 0.3) + 0.3 * nearness * near[j].first) / radius2;
  }
}

}  // namespace grid
