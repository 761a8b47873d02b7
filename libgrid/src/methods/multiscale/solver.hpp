/// The most likely values of a field that is a product of conditionals, given noisy measurements of some:
///
///     minimise  Σ precisionₖ·(xₖ − Σ weightₖₚ·xₚ)²  +  Σ (xₖ − measuredₖ)² / noiseₖ
///
/// Conjugate gradients solve it, preconditioned by an incomplete Cholesky factor with the conditionals' own
/// pattern. The variables are numbered from coarse to fine, so a variable's parents come before it.
#pragma once

#include <cstdint>

#include "core/box.hpp"

namespace grid {

struct SparseField {
  size_t width = 0;              ///< Places for parents in each row.
  Array<std::uint32_t> parents;  ///< Ascending. A spare place names the row itself, with a weight of 0.
  Array<float> weights;          ///< Those of a row add up to 1.
  Column precision;              ///< 0 for a variable without parents.
  Column measured;               ///< Unused where the noise is infinite.
  Column noise;                  ///< 0 for an exact value, and infinite where nothing is measured.

  SparseField(size_t count, size_t places);
};

/// Stops when the sum above is within about `tolerance` of its least.
Column most_likely_values(const SparseField& field, double tolerance);

}  // namespace grid
