/// Which buckets a block of the grid depends on, found from their boxes and counts alone.
#pragma once

#include "engine/store/site_store.hpp"
#include "methods/method.hpp"

namespace grid {

struct Selection {
  std::vector<std::uint32_t> buckets;  ///< Ascending.
  std::vector<bool> dormant;           ///< For each of them: it only holds neighbours of the sites that matter.
  std::uint64_t sites = 0;
};

/// Errs only on the side of too many: a method fitted on these gives, within `region`, the values that it would
/// give on all the sites.
Selection select_buckets(std::span<const Bucket> buckets, size_t dims, const Box& region,
                         std::span<const Reach> reaches);

}  // namespace grid
