/// The one way from a design to its fitted recipes.
#pragma once

#include "engine/design.hpp"

namespace grid {

/// The sets that share their settings: the steps of a value, or else each set by itself. Steps with too few
/// points are left out, with a warning among the design's remarks.
std::vector<std::vector<ChannelSet>> sets_by_model(Design& design);

/// Fills in the design's sets and models, from the file of `--settings` if there is one.
void plan_design(Design& design);

/// The JSON for `--settings`; see `settings_text`.
std::string settings_of(const Design& design, const std::string& folder = "");

/// One planned set as a design of its own, with the same settings and with standard errors if they can be had.
Design alone_with_errors(const Design& design, const ChannelSet& set);

}  // namespace grid
