/// Numbers the straight passes of a survey from its geometry, or from the order of its readings.
#pragma once

#include "core/sites.hpp"

namespace grid {

/// A number for each site, or NaN if it lies on no line. A line is followed through its crossings, and ends
/// where it turns.
Column trace_lines(const SitesPtr& sites);

/// The same for readings in the order in which they were logged, however close the lines lie. A line ends where
/// the track jumps or turns.
Column trace_logged_lines(const Positions& at);

/// Whether the values change much more from line to line than along the lines. It looks at a few patches.
bool looks_striped(const SiteSource& sites);

}  // namespace grid
