/// How far a map's cells lie from the sites, beside how far the sites lie from each other.
#pragma once

#include "methods/method.hpp"

namespace grid {

/// Up to so many sites are measured and validated as a whole, and more by samples.
inline constexpr size_t kSurveyedWhole = 60'000;

struct Gaps {
  /// A place where a map would interpolate.
  struct Probe {
    Vec position;
    double distance;  ///< To the nearest site.
  };
  std::vector<Probe> probes;  ///< Spread evenly, in a random order. None if the sites span no area.
  double median = 0;          ///< Of their distances.
  bool wide = false;          ///< Some are far wider than neighbours are apart, as in holes or between lines.
  bool dominant = false;      ///< Most are.
  /// The width of cells whose means surround most places; 0 if the sites themselves do.
  double cell = 0;
};

/// Of `count` places spread over the sites' box, those where a map would interpolate: within the hull; in 3-D
/// within its plan view; on the sphere, on it.
std::vector<Vec> map_probes(const Sites& sites, bool on_sphere, size_t count);

/// From each place to its nearest site, in one pass over the sites.
std::vector<double> distances_to_sites(const SiteSource& sites, std::span<const Vec> places);

/// The distance within which this share of the sites have another.
double neighbour_distance(const SiteSource& sites, double share);

/// Whether most sites are nodes of the lattice and lie side by side, as the cells of a raster with gaps do.
bool fill_nodes(const SiteSource& sites, const LatticeHint& lattice);

/// Of many sites it measures an even sample, and so sees only the wider gaps.
Gaps measure_gaps(const SiteSource& sites, bool on_sphere);

/// Whether the sites are the vertices of lines that each have one value, with or without spot heights.
bool are_contours(const Sites& sites);

}  // namespace grid
