#pragma once

#include "grid/model.hpp"
#include "jobs/warp/control_points.hpp"

namespace grid {

/// The control points' values as a function of their coordinates.
using Mapping = std::function<std::vector<Column>(const std::vector<Column>&)>;

/// Bilinear if the points are the nodes of a grid and no method is named, as in VICAR's GEOMV; otherwise by the
/// method, and then each point's residual goes into the report.
Mapping fit_mapping(const ControlPoints& control, const JobSpec& job, RunReport& report);

/// The positions that the mapping takes to `pixels`. Where it finds none, triangles between the points give
/// one.
std::vector<Column> invert(const ControlPoints& control, const Mapping& mapping,
                           const std::vector<Column>& pixels);

/// Warns if the mapping turns over anywhere between the control points.
void warn_of_folds(const ControlPoints& control, const Mapping& mapping, RunReport& report);

}  // namespace grid
