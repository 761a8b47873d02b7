/// Ordinary kriging, in 2-D and 3-D: the best linear unbiased predictor under a covariance model,
///   s(p) = m + kᵀK⁻¹(f − m),   m = 1ᵀK⁻¹f / 1ᵀK⁻¹1,   σ²(p) = C(0) − kᵀK⁻¹k + (1 − 1ᵀK⁻¹k)² / 1ᵀK⁻¹1,
/// where K holds the covariances among the sites, and k theirs with p. Models and ranges are gstat's.
/// One global solve for a few thousand sites; local neighbourhoods beyond. At a site it returns the site's
/// value; with a nugget, the surface beside the site may differ from it.
#pragma once

#include "methods/method.hpp"

namespace grid {

MethodPtr kriging_method();

}  // namespace grid
