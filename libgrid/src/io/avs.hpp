#pragma once

#include "io/table.hpp"

namespace grid {

/// An AVS field, native or a descriptor of other files: its coordinates, then its components.
std::unique_ptr<Table> open_avs_table(Input& input);

/// The files that a descriptor names.
std::vector<std::string> avs_data_files(Input& input);

}  // namespace grid
