#pragma once

#include "model/stage.hpp"

namespace grid {

/// The stages that the options call for, with their settings, the outermost first.
std::vector<StagePtr> parse_stages(const Options& options);

}  // namespace grid
