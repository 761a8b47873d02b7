/// How rough the values are from place to place, whatever method maps them.
#pragma once

#include "core/sites.hpp"
#include "core/surface.hpp"

namespace grid {

/// At a sample of the sites: how badly the neighbours predict it, for their distance, as a square. The mean
/// is 1.
struct Roughness {
  std::vector<Vec> places;
  std::vector<double> misses;
};

/// `cell` is as in `Gaps`. Empty if the sites are too few or too smooth to tell.
Roughness measure_roughness(const SiteSource& sites, size_t channel, double cell);

/// The root of a smooth local mean of the misses.
SurfacePtr roughness_surface(const Roughness& roughness, size_t dims);

}  // namespace grid
