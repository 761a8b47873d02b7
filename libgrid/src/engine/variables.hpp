#pragma once
/// Deals the rows out to the maps that are to be made of them.

#include "engine/dataset.hpp"
#include "engine/preparation.hpp"

namespace grid {

/// `dataset.sites` are the rows as `reader` gave them, sorted but not merged. Fills in the dataset's variables,
/// steps, coding and covariates, and accounts for the rows in the report. `dataset.sites` become those of the
/// only variable, or else all the distinct positions.
void make_variables(Dataset& dataset, const JobSpec& job, const Preparation& preparation,
                    const PointReader& reader, RunReport& report);

}  // namespace grid
