/// A planned design on its way from the process that planned it to those that render it.
#pragma once

#include "jobs/cluster/records.hpp"

namespace grid {

/// Of a design whose sites are all in stores. The blocks are left to the caller.
Schedule schedule_of(const Design& design, const RunReport& report);

/// `dataset` has what the survey tells: the frame and the coordinate systems.
Design design_from(const Schedule& schedule, Dataset dataset, const Curve& curve, const JobSpec& job);

/// The ranges of the design's covariates, and what has been counted of them; empty if it has none.
std::string covariates_text(const Design& design);

}  // namespace grid
