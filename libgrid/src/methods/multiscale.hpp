/// Multiscale kriging: a Gaussian field, written as a product of conditionals from coarse to fine (Vecchia's
/// approximation), p(f) ≈ Π p(fᵢ | its nearest among the coarser). The coarse ones see across lines and holes
/// and the fine ones see detail, so no shape of survey has to be recognised. O(n) to fit, O(1) a cell.
#pragma once

#include "methods/method.hpp"

namespace grid {

MethodPtr multiscale_method();

}  // namespace grid
