#pragma once

#include "core/sites.hpp"
#include "methods/kriging/covariance.hpp"

namespace grid {

/// Fits what the options leave open by restricted likelihood, in Vecchia's approximation: one model for each
/// smoothness, with and without anisotropy. The likeliest comes first. Large inputs are sampled.
std::vector<Covariance> fit_covariances(const SiteSource& sites, const Options& options, bool on_sphere);

}  // namespace grid
