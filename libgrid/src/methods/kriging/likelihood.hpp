#pragma once

#include "core/sites.hpp"
#include "methods/kriging/covariance.hpp"
#include "methods/method.hpp"

namespace grid {

/// A quick fit uses fewer sites, as every fit of very many does.
enum class Effort { Full, Quick };

/// Fits what is not given by restricted likelihood, in Vecchia's (1988) approximation, p(f) ≈ Π p(fᵢ | its
/// nearest predecessors): one model for each smoothness, with and without anisotropy. The likeliest comes
/// first. Large inputs are sampled.
/// For a series, the likelihood is summed over the sampled steps.
std::vector<Covariance> fit_covariances(const Observations& data, const GivenCovariance& given,
                                        const Space& space = {}, Effort effort = Effort::Full);

/// The variance of a single reading in each channel: the nugget of a model that is itself smooth.
std::vector<double> noise_of(const SiteSource& sites);

/// The sites without those whose errors are far above the lower quartile's, if enough are left.
SitesPtr more_precise(const SitesPtr& sites);

/// For sites with errors: the variance of what their neighbours cannot tell of them, had they no error of their
/// own. Errors well below this do not matter. It is the context's, if that has it; 0 for sites without errors.
double unexplained_variance(const SiteSource& sites, const FitContext& context);

}  // namespace grid
