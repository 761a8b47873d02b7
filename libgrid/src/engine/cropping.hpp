#pragma once

#include "engine/job_spec.hpp"
#include "io/shapes.hpp"

namespace grid {

/// The default grid covers the points alone, and so would crop a lake's shore or a field's outline. Notes the
/// `--bounds` that cover them, and passes on the mask's own remarks. `mask` may be null.
void remark_on_cropping(const JobSpec& job, const GridSpec& spec, const Crs& crs, std::optional<Box> breaklines,
                        const Mask* mask, RunReport& report);

}  // namespace grid
