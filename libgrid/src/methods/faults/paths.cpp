#include "methods/faults/paths.hpp"

#include <queue>
#include <set>

#include "core/parallel.hpp"

namespace grid {
namespace {

/// Once some sites are found, others are not sought along ways so many times as long as the straight one to the
/// furthest, nor past so many corners.
constexpr double kLongestWay = 2;
constexpr size_t kMostTurns = 200;

class BlockSurfaces final : public Surface {
 public:
  BlockSurfaces(std::shared_ptr<const Faults> faults, std::vector<SurfacePtr> surfaces, size_t bands)
      : faults_(std::move(faults)), surfaces_(std::move(surfaces)), bands_(bands) {}

  size_t bands() const override { return bands_; }

  void evaluate(const Positions& at, Bands out) const override {
    const Array<std::uint32_t> blocks = faults_->blocks_of(at);
    for (size_t first = 0, last = 0; first < at.size; first = last) {
      while (last < at.size && blocks[last] == blocks[first]) ++last;
      if (blocks[first] != Faults::kNoBlock && surfaces_[blocks[first]]) {
        surfaces_[blocks[first]]->evaluate(at.slice(first, last - first), out.from(first));
      } else {
        for (size_t b = 0; b < bands_; ++b) std::fill(out[b] + first, out[b] + last, kNaN);
      }
    }
  }

 private:
  std::shared_ptr<const Faults> faults_;
  std::vector<SurfacePtr> surfaces_;
  size_t bands_;
};

/// What can be seen from one place, within a radius.
class View {
 public:
  explicit View(const SegmentIndex& index) : index_(index) {}

  void move_to(Xy p, double radius) {
    from_ = p;
    is_wide_ = index_.spans_many_cells(radius);
    if (!is_wide_) index_.gather(p, radius, near_);
  }
  bool is_clear() const { return !is_wide_ && near_.empty(); }
  bool shows(Xy q) const {
    if (is_wide_ || near_.size() > 12) return index_.sees(from_, q);
    return std::ranges::none_of(near_, [&](std::uint32_t s) { return index_.segments()[s].crosses(from_, q); });
  }

 private:
  const SegmentIndex& index_;
  Xy from_;
  bool is_wide_ = false;
  std::vector<std::uint32_t> near_;
};

}  // namespace

SurfacePtr fit_by_blocks(const std::shared_ptr<const Faults>& faults, const SitesPtr& sites, size_t bands,
                         const std::function<SurfacePtr(SitesPtr, const FaultBlock&)>& fit) {
  if (!faults) return fit(sites, {});
  const Array<std::uint32_t> blocks = faults->blocks_of(sites->positions());
  std::vector<std::vector<std::uint32_t>> members(faults->blocks());
  for (std::uint32_t i = 0; i < blocks.size(); ++i) {
    if (blocks[i] != Faults::kNoBlock) members[blocks[i]].push_back(i);
  }
  std::vector<SurfacePtr> surfaces(members.size());
  parallel_for(members.size(), [&](size_t b) {
    if (members[b].empty()) return;
    surfaces[b] = fit(members[b].size() == sites->size() ? sites : sites->subset(members[b]),
                      {faults, static_cast<std::uint32_t>(b)});
  });
  return std::make_shared<BlockSurfaces>(faults, std::move(surfaces), bands);
}

NeighbourSearch::NeighbourSearch(SitesPtr sites, size_t count, FaultBlock block)
    : sites_(std::move(sites)),
      tree_(*sites_, kLeafSize),
      count_(std::min(count, sites_->size())),
      block_(std::move(block)),
      corners_(block_.faults ? block_.faults->corners(block_.number) : std::span<const Faults::Corner>()),
      outlooks_(corners_.size()) {}

void NeighbourSearch::for_each(const Positions& at,
                               const std::function<void(size_t, Neighbours)>& visit) const {
  const Positions all = sites_->positions();
  if (corners_.empty()) return for_each_neighbourhood(tree_, all, at, count_, visit);  // the block is convex
  View view(block_.faults->index());
  // Those that need a search of their own are put off, so that it cannot disturb the search for the others.
  Ways found(at.size * count_);
  for_each_neighbourhood(tree_, all, at, count_,
                         [&](size_t i, Neighbours near) { std::ranges::copy(near, &found[i * count_]); });
  Ways ways;
  for (size_t i = 0; i < at.size; ++i) {
    const Neighbours near{&found[i * count_], count_};
    view.move_to(xy_of(at[i]), std::sqrt(near.back().first));
    if (view.is_clear() ||
        std::ranges::all_of(near, [&](const auto& own) { return view.shows(xy_of(all[own.second])); })) {
      visit(i, near);
      continue;
    }
    search(xy_of(at[i]), true, ways);
    for (auto& way : ways) way.first = square(way.first);
    visit(i, ways);
  }
}

template <class Visit>
void NeighbourSearch::for_corners_within(Xy p, double radius, Visit visit) const {
  const auto west =
      std::ranges::lower_bound(corners_, p.x - radius, {}, [](const Faults::Corner& c) { return c.place.x; });
  for (auto c = static_cast<std::uint32_t>(west - corners_.begin());
       c < corners_.size() && corners_[c].place.x <= p.x + radius; ++c) {
    if (std::abs(corners_[c].place.y - p.y) <= radius) visit(c, norm(corners_[c].place - p));
  }
}

double NeighbourSearch::nearness_of_tips(Xy p, double radius) const {
  double sum = 0;
  for_corners_within(p, radius, [&](std::uint32_t c, double length) {
    sum += std::max(dot(corners_[c].left, corners_[c].right), 0.0) *
           square(square(1 - smooth_step(length, 0, radius)));
  });
  return sum;
}

void NeighbourSearch::keep_shortest(Ways& ways) const {
  std::ranges::sort(ways);
  size_t kept = 0;
  for (size_t i = 0; i < ways.size() && kept < count_; ++i) {
    if (std::ranges::count(std::span(ways).first(kept), ways[i].second, &PointTree::Neighbour::second) == 0)
      ways[kept++] = ways[i];
  }
  ways.resize(kept);
}

void NeighbourSearch::search(Xy p, bool turns, Ways& ways) const {
  View view(block_.faults->index());
  Ways near;
  for (size_t wanted = 2 * count_ + 4;; wanted *= 3) {
    tree_.nearest({p.x, p.y, 0}, std::min(wanted, sites_->size()), near);
    const bool has_all = near.size() == sites_->size();
    const double radius = std::sqrt(near.back().first);
    view.move_to(p, has_all ? kLongestWay * radius : radius);
    ways.clear();
    for (size_t k = 0; k < near.size() && ways.size() < count_; ++k) {
      if (view.shows(xy_of(sites_->positions()[near[k].second])))
        ways.emplace_back(std::sqrt(near[k].first), near[k].second);
    }
    const double reach = ways.size() == count_ ? ways.back().first
                         : !has_all            ? radius
                         : ways.empty()        ? kInfinity
                                               : kLongestWay * radius;
    if (reach == kInfinity) view.move_to(p, reach);
    if (turns) {
      const size_t seen = ways.size();
      for_corners_within(p, reach, [&](std::uint32_t c, double length) {
        if (length > reach || !corners_[c].is_grazed_from(p) || !view.shows(corners_[c].place)) return;
        for (const auto& [further, site] : walk_from(c)) {
          if (length + further <= reach) ways.emplace_back(length + further, site);
        }
      });
      if (ways.size() > seen) keep_shortest(ways);
    }
    // Behind a fault with no site near on this side, the nearest few hundred must do.
    if (has_all || ways.size() == count_ || (wanted > 50 * count_ + 500 && !ways.empty())) return;
  }
}

const NeighbourSearch::Outlook& NeighbourSearch::look_from(size_t corner) const {
  Outlook& own = outlooks_[corner];
  std::call_once(own.has_looked, [&] {
    const Xy p = corners_[corner].place;
    search(p, false, own.sites_seen);
    const double reach = own.sites_seen.size() == count_
                             ? own.sites_seen.back().first
                             : kLongestWay * std::sqrt(sites_->box().squared_reach({p.x, p.y, 0}));
    for_corners_within(p, reach, [&](std::uint32_t c, double length) {
      if (c != corner && length <= reach && block_.faults->sees(p, corners_[c].place))
        own.corners_seen.emplace_back(length, c);
    });
  });
  return own;
}

/// Dijkstra's search over the corners, until they are further than the last site.
const NeighbourSearch::Ways& NeighbourSearch::walk_from(size_t corner) const {
  Outlook& own = outlooks_[corner];
  std::call_once(own.has_walked, [&] {
    Ways& ways = own.sites_reached;
    std::priority_queue<PointTree::Neighbour, Ways, std::greater<>> ahead;
    std::set<std::uint32_t> passed;
    for (ahead.emplace(0, corner);
         !ahead.empty() && (ways.size() < count_ || ahead.top().first < ways.back().first);) {
      const auto [length, c] = ahead.top();
      ahead.pop();
      if (passed.size() > kMostTurns && !ways.empty()) break;
      if (!passed.insert(c).second) continue;
      const Outlook& there = look_from(c);
      for (const auto& [further, site] : there.sites_seen) ways.emplace_back(length + further, site);
      keep_shortest(ways);
      for (const auto& [further, next] : there.corners_seen) ahead.emplace(length + further, next);
    }
    ways.shrink_to_fit();
  });
  return own.sites_reached;
}

}  // namespace grid
