/// Very many sites are replaced by the means of cells for the model's global step. That bounds its time and
/// its memory; `FineDetail` then restores what the means have lost.
#pragma once

#include "methods/multiscale/survey.hpp"

namespace grid {

/// Up to about so many sites or means are solved for.
inline constexpr size_t kMostSolved = 30'000;

/// The means of cells that are square in the variogram's own distances, so that thin layers survive. The cells
/// are at least `width` wide, and so much wider that there are about `kMostSolved` at the most.
Readings thinned(const Space& space, const SiteSource& sites, const Variogram& variogram, double width);

}  // namespace grid
