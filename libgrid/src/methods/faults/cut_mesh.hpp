#pragma once

#include "core/sites.hpp"
#include "core/surface.hpp"
#include "methods/faults/faults.hpp"

namespace grid {

/// `linear`, the surface on `mesh`, but for the triangles that faults cross. These are triangulated anew with
/// the faults as edges, and each vertex on a fault gets a value for each side, from a plane through the nearest
/// sites on that side. A tip has only one side, so the jump dies there. Beyond `wanted` it may stay uncut.
SurfacePtr cut_by_faults(SurfacePtr linear, const Mesh& mesh, const SitesPtr& sites,
                         const std::shared_ptr<const Faults>& faults, const std::optional<Box>& wanted);

}  // namespace grid
