#pragma once

#include <string>
#include <vector>

#include "core/box.hpp"

namespace grid {

/// Surfer's BLN: each line is a row that starts with its number of vertices, then a row of x, y and perhaps z
/// for each. A missing z is NaN.
std::vector<std::vector<Vec>> parse_bln(std::string_view text, const std::string& file);

}  // namespace grid
