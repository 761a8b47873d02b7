#pragma once

#include "methods/bin/dealer.hpp"
#include "methods/bin/percentiles.hpp"

namespace grid::bin {

/// Exact percentiles of more values than fit in `memory`, from the `counts` of the slots and further passes.
/// Each pass gathers a run of slots whose values fit. Slots too full for that are narrowed down together, some
/// bits of the answer a pass.
void settle_in_passes(const Dealer& dealer, std::span<const std::uint64_t> counts, double memory,
                      const Percentiles& percentiles);

}  // namespace grid::bin
