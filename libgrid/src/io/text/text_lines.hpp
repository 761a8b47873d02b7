/// Lines whose vertices are the rows of a text table.
#pragma once

#include "core/box.hpp"
#include "grid/report.hpp"
#include "io/table.hpp"

namespace grid {

/// A new line starts after `>`, an empty row, a row of 999s, or a change in a column of ids. Heights are NaN
/// where there are none. A guess at the columns is noted, and vertices that stand alone are left out with a
/// warning.
std::vector<std::vector<Vec>> text_lines(Table& table, bool wants_heights, const std::string& path,
                                         RunReport& report);

}  // namespace grid
