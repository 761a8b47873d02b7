/// The sites that the model solves for: single readings, or the means of cells.
#pragma once

#include "core/sites.hpp"

namespace grid {

struct Readings {
  SitesPtr sites;   ///< The positions, one channel of values, and any stated errors.
  Column counts{};  ///< How many readings each is the mean of; empty if each is one.
  double cell = 0;  ///< If they are means, the width of their cells.

  size_t size() const { return sites->size(); }
  Positions positions() const { return sites->positions(); }
  double value(size_t i) const { return sites->values(0)[i]; }
  /// The variance that its stated error gives it; 0 by default.
  double noise(size_t i) const { return sites->noise(i); }
  /// Its share of the variance that any single reading has. A stated error of 0 makes a point exact.
  double nugget_share(size_t i) const {
    if (sites->has_errors() && noise(i) == 0) return 0;
    return counts.empty() ? 1 : 1 / counts[i];
  }
};

}  // namespace grid
