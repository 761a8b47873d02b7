#pragma once

#include "io/table.hpp"

namespace grid {

/// Surfer's BLN: each line is a row with its number of vertices, perhaps a flag and a name, then a row of x, y
/// and perhaps z for each vertex. The flag 1 blanks a polygon's inside. The table's rows are the vertices.
std::unique_ptr<Table> open_bln_table(Input input);

}  // namespace grid
