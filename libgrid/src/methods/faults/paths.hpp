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

class NeighbourSearch {
 public:
  /// The sites, and all positions that will be asked for, lie in the block.
  NeighbourSearch(SitesPtr sites, size_t count, FaultBlock block);

  const Sites& sites() const { return *sites_; }
  /// As `for_each_neighbourhood`, with the squared lengths of the ways. There may be fewer, even none.
  void for_each(const Positions& at, const std::function<void(size_t, Neighbours)>& visit) const;

 private:
  /// Lengths here are not squared.
  using Ways = std::vector<PointTree::Neighbour>;
  /// What is known of a corner, each part computed when first needed.
  struct Outlook {
    std::once_flag has_looked, has_walked;
    Ways sites_seen, corners_seen;
    Ways sites_reached;
  };

  template <class Visit>
  void for_corners_within(Xy p, double radius, Visit visit) const;
  /// The nearest sites that p sees, and if `turns`, those beyond the corners that it sees.
  void search(Xy p, bool turns, Ways& ways) const;
  void keep_shortest(Ways& ways) const;
  const Outlook& look_from(size_t corner) const;
  const Ways& walk_from(size_t corner) const;

  SitesPtr sites_;
  PointTree tree_;
  size_t count_;
  FaultBlock block_;
  std::span<const Faults::Corner> corners_;
  mutable std::vector<Outlook> outlooks_;
};

}  // namespace grid
