#include "methods/faults/paths.hpp"

#include <queue>

#include "core/parallel.hpp"

namespace grid {
namespace {

/// Once some sites are found, others are not sought along ways so many times as long as the straight one to the
/// furthest, nor past so many corners.
constexpr double kLongestWay = 2;
constexpr size_t kMostTurns = 200;
/// With `Detours::IfFewInSight`, a position gets at least so many neighbours.
constexpr size_t kFewest = 5;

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

}  // namespace

/// What can be seen from one place, within a radius.
class NeighbourSearch::View {
 public:
  explicit View(const SegmentIndex& index) : index_(index) {}

  void move_to(Xy p, double radius) {
    constexpr size_t kMostListed = 100;  // beyond this the index is quicker
    from_ = p;
    is_wide_ = index_.spans_many_cells(radius / 4);
    if (!is_wide_) index_.gather(p, radius, near_);
    is_wide_ = is_wide_ || near_.size() > kMostListed;
    ends_.clear();
    furthest2_ = 0;
    for (size_t k = 0; k < near_.size() && !is_wide_; ++k) {
      const Segment& segment = index_.segments()[near_[k]];
      const auto& [a, b] = ends_.emplace_back(segment.a - p, segment.b - p);
      furthest2_ = std::max({furthest2_, dot(a, a), dot(b, b)});
    }
  }
  bool is_clear() const { return !is_wide_ && near_.empty(); }
  bool shows(Xy q) const {
    if (is_wide_) return index_.sees(from_, q);
    const Xy way = q - from_;
    const double rounding = 1e-14 * dot(way, way) * furthest2_;
    for (size_t k = 0; k < ends_.size(); ++k) {
      const bool may_straddle = cross(way, ends_[k].first) * cross(way, ends_[k].second) <= rounding;
      if (may_straddle && index_.segments()[near_[k]].crosses(from_, q)) return false;
    }
    return true;
  }

 private:
  const SegmentIndex& index_;
  Xy from_;
  bool is_wide_ = false;
  std::vector<std::uint32_t> near_;
  std::vector<std::pair<Xy, Xy>> ends_;  ///< Of those segments, from the place.
  double furthest2_ = 0;
};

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

NeighbourSearch::NeighbourSearch(SitesPtr sites, size_t count, FaultBlock block, Detours detours)
    : sites_(std::move(sites)),
      tree_(*sites_, kLeafSize),
      count_(std::min(count, sites_->size())),
      block_(std::move(block)),
      corners_(block_.faults ? block_.faults->corners(block_.number).all() : std::span<const Corner>()),
      outlooks_(detours == Detours::All || count_ <= kFewest ? corners_.size() : 0) {
  if (outlooks_.size() == corners_.size()) return;
  auto fallback = std::make_unique<NeighbourSearch>(sites_, kFewest, block_);
  // Far-apart sites would otherwise have every corner linked with every other.
  constexpr double kLinkedCorners = 100;
  fallback->longest_link_ =
      block_.faults->box().diagonal() * std::sqrt(kLinkedCorners / static_cast<double>(corners_.size())) / 2;
  fallback_ = std::move(fallback);
}

void NeighbourSearch::for_each(const Positions& at,
                               const std::function<void(size_t, Neighbours)>& visit) const {
  const Positions all = sites_->positions();
  if (corners_.empty()) return for_each_neighbourhood(tree_, all, at, count_, visit);  // the block is convex
  View view(block_.faults->index());
  Ways found(at.size * count_);
  std::vector<size_t> counts(at.size, count_);
  std::vector<std::uint32_t> hidden;  // the positions that do not see all their nearest sites
  for_each_neighbourhood(tree_, all, at, count_, [&](size_t i, Neighbours near) {
    std::ranges::copy(near, &found[i * count_]);
    view.move_to(xy_of(at[i]), std::sqrt(near.back().first));
    if (!view.is_clear() &&
        !std::ranges::all_of(near, [&](const auto& own) { return view.shows(xy_of(all[own.second])); }))
      hidden.push_back(static_cast<std::uint32_t>(i));
  });
  Ways ways;
  for_each_neighbourhood(tree_, all, gather(at, hidden), considered(0), [&](size_t k, Neighbours near) {
    const size_t i = hidden[k];
    search(xy_of(at[i]), near, view, ways);
    counts[i] = ways.size();
    for (size_t j = 0; j < ways.size(); ++j) found[i * count_ + j] = {square(ways[j].first), ways[j].second};
  });
  for (size_t i = 0; i < at.size; ++i) visit(i, {&found[i * count_], counts[i]});
}

double NeighbourSearch::nearness_of_tips(Xy p, double radius) const {
  double sum = 0;
  Corners::for_each_near(
      block_.faults->corners(block_.number).sharp(), p, radius, [&](std::uint32_t, const Corner& tip) {
        sum += dot(tip.left, tip.right) * square(square(1 - smooth_step(norm(tip.place - p), 0, radius)));
      });
  return sum;
}

size_t NeighbourSearch::considered(size_t round) const {
  size_t wanted = 2 * count_ + 4;
  for (; round > 0; --round) wanted *= 3;
  return wanted;
}

void NeighbourSearch::offer(Ways& ways, PointTree::Neighbour way) const {
  if (ways.size() == count_ && ways.back() <= way) return;
  auto place = std::ranges::find(ways, way.second, &PointTree::Neighbour::second);
  if (place != ways.end() && *place <= way) return;
  if (place == ways.end()) {
    if (ways.size() < count_) ways.emplace_back();
    place = ways.end() - 1;
  }
  for (; place != ways.begin() && way < place[-1]; --place) *place = place[-1];
  *place = way;
}

void NeighbourSearch::search(Xy p, Neighbours near, View& view, Ways& ways) const {
  Ways more, turns;
  for (size_t round = 0;; ++round) {
    if (round > 0) {
      tree_.nearest({p.x, p.y, 0}, std::min(considered(round), sites_->size()), more);
      near = more;
    }
    const bool has_all = near.size() == sites_->size();
    const double radius = std::sqrt(near.back().first);
    view.move_to(p, has_all ? kLongestWay * radius : radius);
    ways.clear();
    for (size_t k = 0; k < near.size() && ways.size() < count_; ++k) {
      if (view.shows(xy_of(sites_->positions()[near[k].second])))
        ways.emplace_back(std::sqrt(near[k].first), near[k].second);
    }
    if (fallback_) {
      if (ways.size() >= fallback_->count_) return;
      return fallback_->search(p, near.first(std::min(near.size(), fallback_->considered(0))), view, ways);
    }
    double reach = ways.size() == count_ ? ways.back().first
                   : !has_all            ? radius
                   : ways.empty()        ? kInfinity
                                         : kLongestWay * radius;
    if (reach == kInfinity) view.move_to(p, reach);
    turns.clear();
    Corners::for_each_near(corners_, p, reach, [&](std::uint32_t c, const Corner& corner) {
      if (corner.is_grazed_from(p)) turns.emplace_back(norm(corner.place - p), c);
    });
    std::ranges::sort(turns);
    for (const auto& [length, c] : turns) {
      if (length > reach) break;
      if (!view.shows(corners_[c].place)) continue;
      for (const auto& [further, site] : walk_from(c, round)) {
        if (length + further > reach) break;
        offer(ways, {length + further, site});
        if (ways.size() == count_) reach = ways.back().first;
      }
    }
    // Behind a fault with no site near on this side, the nearest few hundred must do.
    if (has_all || ways.size() == count_ || (considered(round) > 50 * count_ + 500 && !ways.empty())) return;
  }
}

NeighbourSearch::Outlook& NeighbourSearch::outlook(size_t corner, size_t round) const {
  if (round == 0) return outlooks_[corner];
  Outlook& before = outlook(corner, round - 1);
  std::call_once(before.has_next, [&] { before.next = std::make_unique<Outlook>(); });
  return *before.next;
}

/// A search's reach is the distance to the last site that it considers. On the way to a corner that distance
/// falls by no more than the way's length, so the corner's own such distance covers the rest.
const NeighbourSearch::Outlook& NeighbourSearch::look_from(size_t corner, size_t round) const {
  Outlook& own = outlook(corner, round);
  std::call_once(own.has_looked, [&] {
    const Corner& here = corners_[corner];
    Ways near;
    tree_.nearest({here.place.x, here.place.y, 0}, std::min(considered(round), sites_->size()), near);
    own.radius = near.size() == sites_->size() ? kInfinity : (1 + 1e-9) * std::sqrt(near.back().first);
    for (size_t k = 0; k < near.size() && own.sites_seen.size() < count_; ++k) {
      const Xy site = xy_of(sites_->positions()[near[k].second]);
      const double length = std::sqrt(near[k].first);
      if (here.is_grazed_from(site) && block_.faults->sees(here.place, site))
        own.sites_seen.emplace_back(length, near[k].second);
    }
  });
  return own;
}

/// Dijkstra's search over the corners, until they are further than the last site. A shortest way is taut, so
/// it turns only towards the fault that it grazes.
const NeighbourSearch::Ways& NeighbourSearch::walk_from(std::uint32_t corner, size_t round) const {
  Outlook& own = outlook(corner, round);
  std::call_once(own.has_walked, [&] {
    const Corners& network = block_.faults->corners(block_.number);
    Ways& ways = own.sites_reached;
    double reach = look_from(corner, round).radius;
    using Step =
        std::tuple<double, std::uint32_t, std::uint32_t>;  // the length, the corner, and the one before
    std::priority_queue<Step, std::vector<Step>, std::greater<>> ahead;
    std::vector<std::uint32_t> passed;
    for (ahead.emplace(0, corner, corner); !ahead.empty() && std::get<0>(ahead.top()) < reach;) {
      const auto [length, c, before] = ahead.top();
      ahead.pop();
      if (passed.size() > kMostTurns && !ways.empty()) break;
      const auto place = std::ranges::lower_bound(passed, c);
      if (place != passed.end() && *place == c) continue;
      passed.insert(place, c);
      for (const auto& [further, site] : look_from(c, round).sites_seen) {
        if (length + further > reach) break;
        offer(ways, {length + further, site});
        if (ways.size() == count_) reach = ways.back().first;
      }
      const Corner& here = corners_[c];
      const Xy arrival = here.place - corners_[before].place;
      const double stretch = norm(arrival);
      const double side = stretch > 0 ? cross(arrival, here.inwards) / square(stretch) : 0;
      const double across =
          kLongestWay * std::sqrt(sites_->box().squared_reach({here.place.x, here.place.y, 0}));
      const double furthest = std::min({reach - length, across, longest_link_});
      for (const auto& [further, next] : network.links(c, furthest, block_.faults->index())) {
        if (further > furthest) break;
        const double turn = side * cross(arrival, corners_[next].place - here.place);
        if (next != before && !(turn < -further * (network.slack(further) + network.slack(stretch))))
          ahead.emplace(length + further, next, c);
      }
    }
    ways.shrink_to_fit();
  });
  return own.sites_reached;
}

}  // namespace grid
