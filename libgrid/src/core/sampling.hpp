/// Samples of many sites that depend on the sites alone, wherever they are kept.
#pragma once

#include "core/sites.hpp"

namespace grid {

/// Beyond this many sites, models are fitted and methods are chosen on samples, and with less effort.
inline constexpr size_t kManySites = 20'000;

/// `count` compact patches of `size` sites at full density, spread along the curve.
std::vector<SitesPtr> sample_patches(const SiteSource& sites, size_t count, size_t size);

/// `count` sites at even steps along the curve, so the survey keeps its shape and its gaps.
SitesPtr sample_evenly(const SiteSource& sites, size_t count);

/// All the sites if there are at most `most`; otherwise so many, evenly.
SitesPtr at_most(const SiteSource& sites, size_t most);

/// All the sites if there are at most `most`; otherwise about so many, some spread thinly over the whole and
/// the rest in patches, so that all distances occur.
SitesPtr sample_all_scales(const SiteSource& sites, size_t most);

/// Positions spread at random over a box, always the same.
std::vector<Column> probes_in(const Box& box, size_t dims, size_t count);

/// The median of some numbers, which it reorders.
double median_of(std::vector<double>& values);

}  // namespace grid
