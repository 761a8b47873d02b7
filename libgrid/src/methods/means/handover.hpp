#pragma once

#include "core/sites.hpp"
#include "core/surface.hpp"

namespace grid {

/// `fine`, a local fit to the sites, where they are near; and `coarse` where the gap to them is so wide that a
/// neighbourhood would hold only a short stretch of its rim. One gives way to the other smoothly.
SurfacePtr hand_over(SurfacePtr fine, SitesPtr sites, SurfacePtr coarse);

/// A 2-D surface that is cheap to evaluate, averaged over discs that grow with the distance from the sites.
/// Nothing is known of features much narrower than that distance, but moving neighbourhoods draw such streaks.
SurfacePtr calm_in_gaps(SurfacePtr surface, SitesPtr sites, double cell);

}  // namespace grid
