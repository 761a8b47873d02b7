/// Validation that resembles the map: the held-out sites lie as far from the rest as a map's cells lie from all
/// of them, over the whole spread of those distances (nearest-neighbour distance matching; Milà and others,
/// 2022).
#pragma once

#include <optional>

#include "methods/gaps.hpp"
#include "validate/folds.hpp"

namespace grid {

/// What the tests are for. A hole in a line lies at the map's own distances, and so shows the size of its
/// errors. But it rewards following the line, which no cell beside it can; to choose, whole stretches must go.
enum class Purpose { Choosing, Sizing };

struct Cutting {
  Purpose purpose = Purpose::Choosing;
  bool contours = false;
  size_t trials = 4;
  std::uint64_t seed = 1;
};

/// For each of the gaps' probes a hole as wide is cut around the nearest site; or a long stretch of its line,
/// which is tested only where another line is nearest. Lines that say more of themselves than of the ground
/// beside them are always cut so. Nothing if that leaves too few to test.
std::optional<Validation> gap_folds(const SitesPtr& sites, const Gaps& gaps, const Cutting& cutting);

}  // namespace grid
