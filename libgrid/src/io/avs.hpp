#pragma once

#include "io/table.hpp"

namespace grid {

/// An AVS field, native or a descriptor of other files: its coordinates, then its components.
std::unique_ptr<Table> open_avs_table(Input& input);

}  // namespace grid
