#pragma once
/// From faults as they were drawn to faults that methods can obey.

#include "core/sites.hpp"
#include "methods/faults/faults.hpp"

namespace grid {

/// An end that all but touches another fault is joined to it. One that has run out beyond the sites goes on
/// for ever, since nothing says that the jump dies there, and the way round it would join the two blocks.
/// Null if the faults neither pass among the sites nor cut anything off.
std::shared_ptr<const Faults> tidy_faults(FaultLines drawn, const SiteSource& sites);

}  // namespace grid
