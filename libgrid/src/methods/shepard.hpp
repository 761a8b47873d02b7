/// Renka's modified quadratic Shepard method (ACM TOMS 660 and 661), in 2-D and 3-D:
///   Q(p) = Σ Wₖ·Qₖ(p) / Σ Wₖ,   Wₖ = ((Rₖ − d)₊ / (Rₖ·d))²,
/// where Qₖ is a quadratic through site k, fitted to its neighbours. C¹, exact at the data, reproduces
/// quadratics, and can overshoot far. O(n) to fit, O(log n) a cell.
#pragma once

#include "methods/method.hpp"

namespace grid {

MethodPtr shepard_method();

}  // namespace grid
