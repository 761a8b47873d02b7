#pragma once

#include "engine/memory.hpp"
#include "grid/jobs.hpp"
#include "io/ground.hpp"
#include "io/read_settings.hpp"

namespace grid {

/// What `--above` names, or null. The inputs' own ground is the TIN of their class 2, whatever the filters, and
/// beyond its hull the nearest ground point. It takes at most half of the budget.
std::shared_ptr<Ground> open_ground(const ReadSettings& settings, const Paths& inputs, const Crs& target,
                                    const MemoryBudget& budget, const Progress& progress = {});

/// The two steps for the inputs' own ground. `source` names them in messages.
Points read_ground_points(const ReadSettings& settings, const Paths& inputs, const Crs& target,
                          const MemoryBudget& budget, const Progress& progress = {});
std::shared_ptr<Ground> ground_through(const Points& points, const std::string& source);

}  // namespace grid
