#pragma once

#include "core/sites.hpp"
#include "methods/kriging/covariance.hpp"

namespace grid {

/// Fits what is not given by restricted likelihood, in Vecchia's (1988) approximation, p(f) ≈ Π p(fᵢ | its
/// nearest predecessors): one model for each smoothness, with and without anisotropy. The likeliest comes
/// first. Large inputs are sampled.
/// `hurried` lets fewer sites speak, as is done anyway with very many.
std::vector<Covariance> fit_covariances(const SiteSource& sites, const GivenCovariance& given, bool on_sphere,
                                        bool hurried = false);

/// The variance of a single reading in each channel: the nugget of a model that is itself smooth.
std::vector<double> noise_of(const SiteSource& sites);

}  // namespace grid
