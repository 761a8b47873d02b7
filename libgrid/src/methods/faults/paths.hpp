#pragma once
/// Neighbours by the shortest way that crosses no fault. Its length grows smoothly into the shadow of a tip, so
/// whatever is weighed by it has no seam there.

#include <mutex>

#include "core/surface.hpp"
#include "methods/faults/faults.hpp"
#include "methods/neighbours/candidates.hpp"

namespace grid {

/// A block of the faults; or, without any, the whole plane.
struct FaultBlock {
  std::shared_ptr<const Faults> faults{};
  std::uint32_t number = 0;
};

/// A surface for each block, from its own sites alone. NaN in blocks that have none.
SurfacePtr fit_by_blocks(const std::shared_ptr<const Faults>& faults, const SitesPtr& sites, size_t bands,
                         const std::function<SurfacePtr(SitesPtr, const FaultBlock&)>& fit);

/// Whether sites behind a corner are sought. To take only those in sight is many times quicker, but makes the
/// neighbours change abruptly with the position.
enum class Detours { All, IfFewInSight };

class NeighbourSearch {
 public:
  /// The sites, and all positions that will be asked for, lie in the block.
  NeighbourSearch(SitesPtr sites, size_t count, FaultBlock block, Detours detours = Detours::All);

  const Sites& sites() const { return *sites_; }
  /// As `for_each_neighbourhood`, with the squared lengths of the ways. There may be fewer, even none.
  void for_each(const Positions& at, const std::function<void(size_t, Neighbours)>& visit) const;

  /// 1 at a tip, and falling smoothly to 0 at `radius` from it. A sharp bend counts as part of one.
  double nearness_of_tips(Xy p, double radius) const;

 private:
  class View;
  /// Lengths here are not squared.
  using Ways = std::vector<PointTree::Neighbour>;
  /// What is known of a corner in one round of a search, each part computed when first needed.
  struct Outlook {
    std::once_flag has_looked, has_walked, has_next;
    double radius = 0;  ///< No search of this round needs a longer way from here.
    Ways sites_seen;    ///< Only those that a way can reach by grazing the corner.
    Ways sites_reached;
    std::unique_ptr<Outlook> next;
  };

  /// How many of the nearest sites, as the crow flies, are considered in a round.
  size_t considered(size_t round) const;
  /// The nearest sites that p sees, and those beyond the corners that it sees. `near` are those of the first
  /// round.
  void search(Xy p, Neighbours near, View& view, Ways& ways) const;
  /// Keeps `ways` as the shortest to `count_` different sites, in order.
  void offer(Ways& ways, PointTree::Neighbour way) const;
  Outlook& outlook(size_t corner, size_t round) const;
  const Outlook& look_from(size_t corner, size_t round) const;
  const Ways& walk_from(std::uint32_t corner, size_t round) const;

  SitesPtr sites_;
  PointTree tree_;
  size_t count_;
  FaultBlock block_;
  std::span<const Corner> corners_;
  mutable std::vector<Outlook> outlooks_;
  double longest_link_ = kInfinity;
  std::unique_ptr<const NeighbourSearch> fallback_;  ///< If it is set, it alone takes detours.
};

}  // namespace grid
