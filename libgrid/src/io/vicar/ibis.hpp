/// VICAR's tables.
#pragma once

#include "io/table.hpp"

namespace grid {

/// IBIS-1, IBIS-2, or the grid in a PARMS dataset. Null for a VICAR image.
std::unique_ptr<Table> open_vicar_table(Input& input);

enum class IbisLayout { DoublesByColumn, FloatsByRow };

void write_ibis(const std::string& path, const std::vector<Column>& columns, IbisLayout layout);

}  // namespace grid
