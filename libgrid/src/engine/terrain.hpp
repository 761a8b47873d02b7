/// `--streams`, `--lakes` and `--drain` in a job.
#pragma once

#include "engine/design.hpp"

namespace grid {

/// Null if the job has none.
std::shared_ptr<const Waters> waters_for(const Design& design, RunReport& report);
/// Makes the streams of a planned design fall, and its lakes level.
void settle_waters(Design& design, RunReport& report);

void require_memory_to_drain(const Design& design, const GridSpec& spec);
/// Drains each band of values.
void drain_raster(const Design& design, Raster& raster, RunReport& report);

}  // namespace grid
