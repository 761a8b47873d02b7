#pragma once

#include "engine/source_rows.hpp"

namespace grid {

/// The table or layer of `--residuals`: a row for each point, with what is predicted there without it.
void write_residuals(const Design& design, const JobInput& input, RunReport& report);

}  // namespace grid
