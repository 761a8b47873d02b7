#pragma once

#include "methods/method.hpp"

namespace grid {

/// A band for each step, by a settled method, with as much work shared as the method allows. Steps with the
/// very same sites at least share their searches.
SurfacePtr fit_steps(const Method& method, std::span<const SitesPtr> steps, const FitContext& context);

}  // namespace grid
