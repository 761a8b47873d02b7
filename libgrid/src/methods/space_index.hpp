#pragma once

#include "methods/faults/paths.hpp"
#include "methods/space.hpp"

namespace grid {

/// Finds the nearest of some sites.
class SpaceIndex {
 public:
  SpaceIndex(const Space& space, const SitesPtr& sites, size_t count, Detours detours = Detours::All);

  /// Calls `visit(i, neighbours)` for each position in turn, with the squared lengths of the ways to them.
  /// Faults may leave a position fewer neighbours, or none.
  void for_each(const Positions& at, const std::function<void(size_t, Neighbours)>& visit) const;

  /// How little each neighbour of p can be trusted to lie on the same smooth surface, from 0 upwards: behind
  /// a fault's tip the surface jumps, and beyond it both banks are in sight. Adds that to `doubts`.
  void add_doubts(const Vec& p, Neighbours near, std::span<double> doubts) const;

 private:
  struct Block {
    std::vector<std::uint32_t> members;  ///< Empty if they are all the sites.
    std::unique_ptr<NeighbourSearch> search;
  };
  std::shared_ptr<const Faults> faults_;
  SitesPtr sites_;
  std::vector<Block> blocks_;
  Array<std::uint32_t> block_of_site_;
};

}  // namespace grid
