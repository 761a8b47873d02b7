#pragma once

#include "core/sites.hpp"
#include "core/surface.hpp"
#include "methods/kriging/covariance.hpp"

namespace grid {

/// Ordinary kriging from all sites, by one factorisation: O(n³) to fit, O(n) a value.
/// A variance would cost O(n²), so beyond a few hundred sites it is that of the nearest 48.
SurfacePtr global_kriging(const SitesPtr& sites, const Covariance& covariance, bool errors);

/// A band for each of several steps, whose sites are mostly the same. They share the correlations with each
/// position, and those with just the same sites share the factorisation too.
SurfacePtr global_kriging(std::span<const SitesPtr> steps, const Covariance& covariance);

/// Each site predicted from all the others, in closed form (Dubrule, 1983).
Column global_leave_one_out(const SitesPtr& sites, const Covariance& covariance);

}  // namespace grid
