/// How much of a map lies so far from the points that they say next to nothing about it.
#pragma once

#include "engine/design.hpp"

namespace grid {

/// Sets the report's share of such cells. If the default or `multiscale` has given many of them a value, it
/// also adds a note with the `--max-distance` that blanks them.
void judge_support(const Design& design, RunReport& report);

}  // namespace grid
