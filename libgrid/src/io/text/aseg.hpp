/// ASEG-GDF2, the exchange format of airborne and ground geophysics: a .dat of fixed-width records, whose
/// fields a .dfn beside it defines.
#pragma once

#include "io/table.hpp"

namespace grid {

/// The names that the definitions of this file may have; none unless it is a .dat.
std::vector<std::string> aseg_definition_names(const std::string& data);

/// Throws DataError if the definitions are faulty or do not fit the records.
std::unique_ptr<Table> open_aseg_table(Input data, Input definitions, const ReadSettings& settings);

}  // namespace grid
