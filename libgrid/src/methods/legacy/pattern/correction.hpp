/// Kriging is the best linear estimate, but edges and wild readings are not linear
/// things. A trained network looks at the nearest sites, and at how well each is predicted by the others, and
/// moves the estimate by up to two local standard errors. The surface stays continuous, and exact at the sites.
#pragma once

#include "core/surface.hpp"
#include "methods/legacy/pattern/residuals.hpp"

namespace grid {

/// A value depends on so many nearest sites, and on as many nearest to each of them.
inline constexpr size_t kPatternSites = kAround + 2;

/// `adaptive` has a band of standard errors, which is passed on if `errors`. The sites are 2-D, and at least
/// `kPatternSites`.
SurfacePtr correct_by_pattern(SurfacePtr adaptive, SitesPtr sites, const Covariance& covariance,
                              const SurveySummary& survey, bool errors);

}  // namespace grid
