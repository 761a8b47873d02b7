#include "methods/neighbours/candidates.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/neighbours/candidates.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace grid::HWY_NAMESPACE {
inline namespace candidates_lanes {

namespace hn = hwy::HWY_NAMESPACE;
constexpr size_t kPadding = 8;
using Doubles = hn::CappedTag<double, kPadding>;

/// For each set of lanes, the numbers of its members, four bits each.
constexpr auto kMembers = [] {
  std::array<std::uint32_t, 1 << kPadding> members{};
  for (size_t set = 0; set < members.size(); ++set) {
    for (std::uint32_t lane = kPadding; lane-- > 0;) {
      if ((set >> lane) % 2 == 1) members[set] = members[set] << 4 | lane;
    }
  }
  return members;
}();

/// The lane numbers that move the chosen lanes to the front. Highway 1.0's `Compress` copies its table to the
/// stack at every call, which costs ten times the rest of these loops.
template <class D>
HWY_INLINE auto front_order(D d, hn::Mask<D> chosen) {
  const hn::RebindToUnsigned<D> bits;
  std::array<std::uint8_t, 8> set{};
  hn::StoreMaskBits(d, chosen, set.data());
  return hn::BitCast(
      hn::RebindToSigned<D>(),
      (hn::Set(bits, kMembers[set[0]]) >> hn::ShiftLeft<2>(hn::Iota(bits, 0))) & hn::Set(bits, 7));
}

template <class D, class Order>
HWY_INLINE void store_in_order(D d, hn::Vec<D> values, Order order, hn::TFromD<D>* to) {
  hn::StoreU(hn::TableLookupLanes(values, hn::IndicesFromVec(d, order)), d, to);
}

template <class D>
HWY_INLINE size_t keep_near(D d, const Positions& sites, size_t first, size_t last, const Box& box,
                            double reach2, Candidates& found) {
  const hn::RebindToSigned<D> whole;
  const size_t dims = sites.dims();
  size_t count = found.count;
  for (size_t i = first; i < last; i += hn::Lanes(d)) {
    auto gap2 = hn::Zero(d);
    for (size_t a = 0; a < dims; ++a) {
      const auto x = hn::LoadU(d, sites.axis[a] + i);
      const auto gap = hn::Max(hn::Max(hn::Set(d, box.lo[a]) - x, x - hn::Set(d, box.hi[a])), hn::Zero(d));
      gap2 += gap * gap;
    }
    const auto near = hn::And(gap2 <= hn::Set(d, reach2), hn::FirstN(d, last - i));
    const auto order = front_order(d, near);
    for (size_t a = 0; a < dims; ++a)
      store_in_order(d, hn::LoadU(d, sites.axis[a] + i), order, &found.axis[a][count]);
    hn::StoreU(order + hn::Set(whole, static_cast<std::int64_t>(i)), whole, &found.sites[count]);
    count += hn::CountTrue(d, near);
  }
  return count;
}

bool gather_candidates(const PointTree& tree, const Positions& sites, const Box& box, double reach,
                       size_t limit, Candidates& found) {
  const double reach2 = square(reach) * (1 + 1e-12);
  const auto nodes = tree.nodes();
  found.count = 0;
  for (size_t i = 0; i < nodes.size();) {
    const PointTree::Node& node = nodes[i];
    const bool near = node.box.squared_gap(box) <= reach2;
    i += near ? 1 : node.size;
    if (!near || !node.is_leaf()) continue;
    if (found.sites.size() < found.count + node.count + 2 * kPadding) {
      found.sites.resize(2 * (found.count + node.count + kPadding));
      for (Column& axis : found.axis) axis.resize(found.sites.size());
    }
    const size_t last = node.first + node.count;
    found.count = last + kPadding <= sites.size
                      ? keep_near(Doubles(), sites, node.first, last, box, reach2, found)
                      : keep_near(hn::CappedTag<double, 1>(), sites, node.first, last, box, reach2, found);
    if (found.count > limit) return false;
  }
  if (!found.sites.empty()) std::fill_n(&found.axis[0][found.count], kPadding, kInfinity);
  for (size_t a = 1; a < sites.dims() && !found.sites.empty(); ++a)
    std::fill_n(&found.axis[a][found.count], kPadding, 0.0);
  return true;
}

/// Ranks the candidates within a squared distance: counting the nearer ones has no branch to mispredict.
size_t rank_within(const Candidates& candidates, size_t dims, const Vec& position, double limit2, size_t wanted,
                   std::vector<PointTree::Neighbour>& ranked) {
  const Doubles d;
  const hn::RebindToSigned<Doubles> whole;
  constexpr size_t kAtOnce = 3;  // vectors that share each broadcast
  thread_local Column squares;
  thread_local Array<std::int64_t> sites;
  squares.resize(candidates.count + (kAtOnce + 1) * kPadding);
  sites.resize(squares.size());
  double* kept = squares.data();
  std::int64_t* kept_sites = sites.data();
  size_t count = 0;
  for (size_t i = 0; i < candidates.count; i += hn::Lanes(d)) {
    auto distance2 = hn::Zero(d);
    for (size_t a = 0; a < dims; ++a) {
      const auto offset = hn::LoadU(d, &candidates.axis[a][i]) - hn::Set(d, position[a]);
      distance2 += offset * offset;
    }
    const auto near = distance2 <= hn::Set(d, limit2);
    const auto order = front_order(d, near);
    store_in_order(d, distance2, order, kept + count);
    store_in_order(whole, hn::LoadU(whole, &candidates.sites[i]), order, kept_sites + count);
    count += hn::CountTrue(d, near);
  }
  if (count < wanted || count > 4 * wanted + 64) return count;
  std::fill_n(kept + count, kAtOnce * kPadding, kInfinity);
  ranked.assign(count, {-1, 0});
  const size_t lanes = hn::Lanes(d);
  for (size_t i = 0; i < count; i += kAtOnce * lanes) {
    const std::array own{hn::LoadU(d, kept + i), hn::LoadU(d, kept + i + lanes),
                         hn::LoadU(d, kept + i + 2 * lanes)};
    std::array nearer{hn::Zero(whole), hn::Zero(whole), hn::Zero(whole)};
    for (size_t k = 0; k < count; ++k) {
      const auto other = hn::Set(d, kept[k]);
      for (size_t v = 0; v < kAtOnce; ++v) nearer[v] -= hn::BitCast(whole, hn::VecFromMask(d, other < own[v]));
    }
    std::array<std::int64_t, kAtOnce * kPadding> ranks{};
    for (size_t v = 0; v < kAtOnce; ++v) hn::StoreU(nearer[v], whole, ranks.data() + v * lanes);
    for (size_t lane = 0; lane < std::min(kAtOnce * lanes, count - i); ++lane) {
      auto rank = static_cast<size_t>(ranks[lane]);
      while (ranked[rank].first >= 0) ++rank;  // ties, in canonical order
      ranked[rank] = {kept[i + lane], static_cast<std::uint32_t>(kept_sites[i + lane])};
    }
  }
  return count;
}

}  // namespace candidates_lanes
}  // namespace grid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace grid {

HWY_EXPORT(gather_candidates);
HWY_EXPORT(rank_within);

bool Candidates::gather(const PointTree& tree, const Positions& all, const Box& box, double reach,
                        size_t limit) {
  return HWY_DYNAMIC_DISPATCH(gather_candidates)(tree, all, box, reach, limit, *this);
}

void for_each_neighbourhood(const PointTree& tree, const Positions& sites, const Positions& at, size_t count,
                            const std::function<void(size_t, Neighbours)>& visit) {
  count = std::min(count, sites.size);
  Candidates candidates;
  std::vector<PointTree::Neighbour> found;
  double last2 =
      0;  // the last position's farthest neighbour, as a guess; any that fails falls back on the tree
  for_each_group(at, [&](size_t first, const Group& group) {
    const double reach = (sites.dims() == 2 ? 1.35 : 1.23) * std::sqrt(last2);
    const bool shared = last2 > 0 && group.box.diagonal() < 6 * reach &&
                        candidates.gather(tree, sites, group.box, reach, 24 * count + 200);
    if (!shared && group.size > 1) return false;
    for (size_t lane = 0; lane < group.size; ++lane) {
      const auto rank = [&](double limit2) {
        return HWY_DYNAMIC_DISPATCH(rank_within)(candidates, sites.dims(), group[lane], limit2, count, found);
      };
      found.clear();
      if (shared && rank(std::min((sites.dims() == 2 ? 1.3 : 1.25) * last2, square(reach))) < count)
        rank(square(reach));
      if (found.empty()) tree.nearest(group[lane], count, found);
      last2 = found[count - 1].first;
      visit(first + lane, std::span(found).first(count));
    }
    return true;
  });
}

}  // namespace grid
#endif
