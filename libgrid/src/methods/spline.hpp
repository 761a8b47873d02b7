/// Minimum curvature in tension: the surface through the points, wherever they lie between the nodes, with the
/// least
///   ∫ (1 − T)·curvature² + T·slope²/s²,
/// s being the points' mean spacing, so that T means the same on any grid. Solved by conjugate gradients with a
/// multigrid preconditioner, in time linear in the nodes and the points. The equation is that of GMT's
/// `surface`, whose manual credits Smith and Wessel (1990).
#pragma once

#include "methods/method.hpp"

namespace grid {

MethodPtr spline_method();

}  // namespace grid
