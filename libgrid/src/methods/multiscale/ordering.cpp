#include "methods/multiscale/ordering.hpp"

#include "core/parallel.hpp"
#include "core/supervisor.hpp"
#include "methods/multiscale/conditionals.hpp"

namespace grid {
namespace {

/// Keeps each site's squared distance from the chosen ones, and in each node of a tree the furthest site.
class FurthestSites {
 public:
  explicit FurthestSites(const Sites& sites)
      : at_(sites.positions()),
        tree_(sites, 24),
        distances2_(at_.size, kInfinity),
        furthest_(tree_.nodes().size(), {kInfinity, 0}) {}

  PointTree::Neighbour furthest() const { return furthest_[0]; }

  void choose(std::uint32_t site) {
    distances2_[site] = -1;
    update(0, at_[site], site);
  }

 private:
  void update(size_t number, const Vec& p, std::uint32_t site) {
    const PointTree::Node& node = tree_.nodes()[number];
    if (node.is_leaf()) {
      PointTree::Neighbour best{-1, 0};
      for (std::uint32_t i = node.first; i < node.first + node.count; ++i) {
        const double own = distances2_[i] = std::min(distances2_[i], squared_distance(at_[i], p));
        best.second = own > best.first ? i : best.second;
        best.first = std::max(best.first, own);
      }
      furthest_[number] = best;
      return;
    }
    const auto [low, high] = tree_.children(number);
    for (const size_t child : {low, high}) {
      if (tree_.nodes()[child].box.squared_gap(p) <= furthest_[child].first) update(child, p, site);
    }
    furthest_[number] = furthest_[furthest_[high].first > furthest_[low].first ? high : low];
  }

  Positions at_;
  PointTree tree_;
  Column distances2_;
  std::vector<PointTree::Neighbour> furthest_;
};

}  // namespace

Ordering::Ordering(SitesPtr sites)
    : sites_(std::move(sites)), order_(sites_->size()), ranks_(sites_->size()), distances_(sites_->size()) {
  const Positions at = sites_->positions();
  PointTree::Neighbour next{kInfinity, 0};
  for (std::uint32_t i = 0; i < at.size; ++i)
    next = std::min(next, {squared_distance(at[i], sites_->box().centre()), i});
  next.first = kInfinity;
  FurthestSites rest(*sites_);
  for (std::uint32_t rank = 0; rank < at.size; ++rank, next = rest.furthest()) {
    if (rank % 4096 == 0) throw_if_cancelled();
    order_[rank] = next.second;
    ranks_[next.second] = rank;
    distances_[rank] = std::sqrt(next.first);
    rest.choose(next.second);
  }
}

std::uint32_t Ordering::count_beyond(double distance) const {
  return static_cast<std::uint32_t>(
      std::ranges::partition_point(distances_, [&](double own) { return own >= distance; }) -
      distances_.begin());
}

void Ordering::for_each_family(const Space& space, const Positions& targets,
                               std::span<const std::uint32_t> limits, size_t count,
                               const std::function<void(const Families&)>& visit) const {
  // Targets with like limits share one index of the sites below the highest, and skip what is beyond their own.
  constexpr double kGrowth = 1.35;
  const size_t searched = static_cast<size_t>(kGrowth * static_cast<double>(count)) + 1;
  std::vector<size_t> ends{sites_->size()};
  while (ends.back() > searched)
    ends.push_back(static_cast<size_t>(static_cast<double>(ends.back()) / kGrowth));
  std::vector<std::vector<std::uint32_t>> served(ends.size());
  for (std::uint32_t t = 0; t < targets.size; ++t) {
    const auto beyond = std::ranges::partition_point(ends, [&](size_t end) { return end >= limits[t]; });
    if (limits[t] > 0) served[static_cast<size_t>(beyond - ends.begin()) - 1].push_back(t);
  }
  parallel_for(ends.size(), [&](size_t level) {
    if (served[level].empty()) return;
    std::vector<std::uint32_t> members;
    members.reserve(ends[level]);
    for (std::uint32_t i = 0; i < ranks_.size(); ++i) {
      if (ranks_[i] < ends[level]) members.push_back(i);
    }
    const SpaceIndex index(space, level == 0 ? sites_ : sites_->subset(members), searched,
                           Detours::IfFewInSight);
    parallel_ranges(served[level].size(), 512, [&](size_t first, size_t last) {
      Families families{std::span(served[level]).subspan(first, last - first), count,
                        std::vector<std::uint32_t>((last - first) * count),
                        std::vector<double>((last - first) * count), std::vector<std::uint8_t>(last - first)};
      index.for_each(gather(targets, families.targets), [&](size_t k, Neighbours near) {
        std::array<PointTree::Neighbour, kMostParents> kept;
        size_t size = 0;
        for (size_t j = 0; j < near.size() && size < count; ++j) {
          kept[size] = near[j];
          families.parents[k * count + size] = members[near[j].second];
          size += ranks_[members[near[j].second]] < limits[families.targets[k]] ? 1 : 0;
        }
        families.sizes[k] = static_cast<std::uint8_t>(size);
        index.add_doubts(targets[families.targets[k]], {kept.data(), size},
                         {&families.doubts[k * count], size});
      });
      visit(families);
    });
  });
}

}  // namespace grid
