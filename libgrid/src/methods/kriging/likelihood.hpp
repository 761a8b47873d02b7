#pragma once

#include "core/sites.hpp"
#include "methods/kriging/covariance.hpp"

namespace grid {

struct ModelSearch {
  bool on_sphere = false;
  bool tries_transforms = false;  ///< For skewed values, also fit their roots and logarithms.
};

/// Fits what the options leave open by restricted likelihood, in Vecchia's approximation: one model for each
/// smoothness, with and without anisotropy. The likeliest comes first. Large inputs are sampled.
std::vector<Covariance> fit_covariances(const SiteSource& sites, const Options& options,
                                        const ModelSearch& search);

}  // namespace grid
