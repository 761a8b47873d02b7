#pragma once

#include "methods/multiscale/conditionals.hpp"

namespace grid {

/// Kriging weights do not quite centre on their target. On a slope that shifts the estimate, which would show
/// as ripples between the nodes. This moves each mean back along the parents' least-squares plane, unless the
/// parents lie to one side of the target.
void follow_slopes(std::span<const ParentLanes> parents, size_t dims, Conditionals& result);

}  // namespace grid
