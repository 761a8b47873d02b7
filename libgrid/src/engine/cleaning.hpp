/// What is done to the sites before any model is fitted: `--outliers` and `--level-by`.
#pragma once

#include "engine/source_rows.hpp"

namespace grid {

/// Finds the design's outliers and names them in the report. Drops them and levels the lines, if the job asks.
void clean_sites(Design& design, const JobInput& input, RunReport& report);

/// Up to ten, the worst first.
std::vector<Outlier> worst_outliers(std::vector<Outlier> outliers);

}  // namespace grid
