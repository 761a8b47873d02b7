/// Realisations of a map's error, with a variance of 1. A random field is kriged from its own values at the
/// sites, and its error is taken (Journel, 1974):
///
///     e(p) = (U(p) − Σ λᵢ·U(pᵢ)) / σ(p).
///
/// So errors are alike at places that depend on the same sites, and as rough as the variogram says.
#pragma once

#include "methods/method.hpp"

namespace grid {

/// All that is settled from the whole survey.
class ErrorFieldPlan;

std::shared_ptr<const ErrorFieldPlan> plan_error_field(const SiteSource& sites, const VariogramCurve& variogram,
                                                       const Space& space, std::uint64_t seed);

/// Which sites a value depends on.
Reach error_field_reach();

/// The first band is the value of a site that has no stated error, at just its position, and NaN elsewhere.
/// Then come `count` realisations. None depends on their number.
SurfacePtr error_field(std::shared_ptr<const ErrorFieldPlan> model, const SitesPtr& sites, size_t count);

}  // namespace grid
