/// Sites from coarse to fine: each is the one that lies furthest from all before it (the maximin order). The
/// first few thus span the survey, and see across its lines and holes; the last see its finest detail.
#pragma once

#include "methods/space_index.hpp"

namespace grid {

class Ordering {
 public:
  explicit Ordering(SitesPtr sites);

  const SitesPtr& sites() const { return sites_; }
  std::uint32_t site(size_t rank) const { return order_[rank]; }
  std::uint32_t rank(size_t site) const { return ranks_[site]; }
  std::span<const std::uint32_t> ranks() const { return ranks_; }
  /// How far the site of a rank lies from the earlier ones. It falls with the rank, from infinity.
  double distance(size_t rank) const { return distances_[rank]; }
  /// How many sites lie at least so far from the earlier ones.
  std::uint32_t count_beyond(double distance) const;

  /// A run of targets, each with the sites that it depends on, nearest first.
  struct Families {
    std::span<const std::uint32_t> targets;
    size_t places;  ///< For each target, of which it fills `sizes`.
    std::vector<std::uint32_t> parents;
    std::vector<double> doubts;  ///< As `SpaceIndex` gives them.
    std::vector<std::uint8_t> sizes;

    std::span<const std::uint32_t> parents_of(size_t k) const { return {&parents[k * places], sizes[k]}; }
    const double* doubts_of(size_t k) const { return &doubts[k * places]; }
  };

  /// For each target, finds up to `count` nearest sites among those whose rank is below the target's limit.
  /// Targets whose limit is 0 are passed over. `visit` is called on all threads, once for each run of targets.
  void for_each_family(const Space& space, const Positions& targets, std::span<const std::uint32_t> limits,
                       size_t count, const std::function<void(const Families&)>& visit) const;

 private:
  SitesPtr sites_;
  Array<std::uint32_t> order_, ranks_;
  Column distances_;
};

}  // namespace grid
