#pragma once
/// Planning for a dataset that has variables. The steps of a series, and the components of an angle or a class,
/// get one method with the same settings, chosen from several of them. So their maps do not flicker.

#include "engine/design.hpp"

namespace grid {

void plan_variables(Design& design);

/// Makes the one variable the design's group, without a plan, and tells the context what it needs of it.
void group_variable(Design& design);

}  // namespace grid
