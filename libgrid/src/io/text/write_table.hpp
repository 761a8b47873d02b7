#pragma once

#include <string>

#include "grid/array.hpp"

namespace grid {

/// Writes columns with every digit, under a header unless `names` is empty.
void write_table(const std::string& path, const std::vector<std::string>& names,
                 const std::vector<Column>& columns, char separator);

}  // namespace grid
