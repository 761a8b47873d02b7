#pragma once

#include "core/sites.hpp"
#include "core/surface.hpp"
#include "methods/kriging/covariance.hpp"

namespace grid {

class Faults;

struct LocalKriging {
  size_t neighbours = 32;
  /// The outer share of a neighbourhood's radius over which sites fade out (after Rivoirard and Romary, 2011),
  /// so that the surface has no step where one neighbour replaces another.
  double taper = 0.3;
  bool errors = false;     ///< Append the standard error.
  bool skips_own = false;  ///< Leave out the nearest site: at the sites, that is leave-one-out.
  /// Sites behind a tip count the less, the longer the way round it.
  std::shared_ptr<const Faults> faults{};
};

/// Ordinary kriging from each position's nearest sites.
SurfacePtr local_kriging(const SitesPtr& sites, const Covariance& covariance, const LocalKriging& settings);

}  // namespace grid
