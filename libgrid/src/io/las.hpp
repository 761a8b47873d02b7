#pragma once

#include "io/table.hpp"

namespace grid {

/// ASPRS LAS 1.0 to 1.4, point formats 0 to 10, plain or as LAZ or COPC. Obeys "class" and "return".
/// Withheld points are dropped, and so is noise (classes 7 and 18) unless "class" names it.
std::unique_ptr<Table> open_las_table(Input input, const ReadSettings& settings);

}  // namespace grid
