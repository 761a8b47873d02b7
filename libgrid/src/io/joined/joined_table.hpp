/// Readings whose positions stand in a second table, of stations or of collars.
#pragma once

#include "io/table.hpp"

namespace grid {

/// The column that names each sample's hole, if the settings have surveys or composites.
inline constexpr std::string_view kHoleColumn = "hole";

/// The readings' columns, and then those of `settings.positions`. A table with a column for each station
/// becomes one with a row for each reading. Intervals down a hole get the position of their middle.
std::unique_ptr<Table> join_positions(std::unique_ptr<Table> readings, const std::string& name,
                                      const ReadSettings& settings);

}  // namespace grid
