/// Numbers the straight passes of a survey from its geometry alone.
#pragma once

#include "core/sites.hpp"

namespace grid {

/// A number for each site, or NaN if it lies on no line. A line is followed through its crossings, and ends
/// where it turns.
Column trace_lines(const SitesPtr& sites);

/// Whether the values change much more from line to line than along the lines. It looks at a few patches.
bool looks_striped(const SiteSource& sites);

}  // namespace grid
