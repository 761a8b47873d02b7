#pragma once
/// The joint density as a product (Vecchia, 1988): each site in a random order, given only its nearest
/// predecessors.

#include "core/sites.hpp"
#include "methods/faults/faults.hpp"
#include "methods/kriging/kernels.hpp"
#include "methods/neighbours/candidates.hpp"

namespace grid {

class Predecessors {
 public:
  static constexpr std::uint32_t kNone = UINT32_MAX;

  /// Of many sites it takes all the early ones, which see the long distances, and an even share of the rest.
  /// A site is not given those across a fault.
  Predecessors(const Sites& sites, const Column& values, size_t most_targets, size_t neighbours,
               const Faults* faults);

  size_t width() const { return width_; }
  const std::vector<std::uint32_t>& targets() const { return targets_; }
  /// The site that is a target's `rank`th nearest predecessor, or `kNone`.
  std::uint32_t site(size_t target, size_t rank) const { return sites_[target * width_ + rank]; }
  /// The variance of a target's measurement.
  double noise(size_t target) const { return noise_.empty() ? 0 : noise_[targets_[target]]; }

  /// The neighbourhoods of `kBatch` targets, for a model whose sill, in the unit of the errors, is `sill`.
  std::span<const NeighbourLanes> batch(size_t number, double sill, std::vector<NeighbourLanes>& scratch) const;

 private:
  void add_target(const Sites& sites, const Column& values, std::uint32_t site, Neighbours near);

  size_t width_;
  std::vector<std::uint32_t> targets_, sites_;
  std::vector<double> noise_;
  std::vector<NeighbourLanes> lanes_;
};

}  // namespace grid
