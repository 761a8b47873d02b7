/// Values that are known only as bounds, such as the depth of rock below a well that stopped at 30 m. Each is
/// replaced by its expectation, given its neighbours and that it lies beyond its bound:
///
///     E[f | f ≥ b] = m + s·φ(z) / (1 − Φ(z)),   z = (b − m) / s,
///
/// where m and s come from kriging without it. Neighbours may be bounds too, so that is repeated.
#pragma once

#include "methods/method.hpp"

namespace grid {

/// The sites' values, with those that have a side replaced.
Column expect_beyond_bounds(const SitesPtr& sites, std::span<const BoundSide> sides, const Space& space);

}  // namespace grid
