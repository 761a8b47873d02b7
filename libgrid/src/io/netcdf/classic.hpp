/// netCDF's own library reads zeros beyond the end of a classic file, so its length is checked here.
#pragma once

#include "io/input.hpp"

namespace grid {

/// Throws DataError if this is a classic netCDF file (CDF-1, 2 or 5) that is shorter than its header says.
/// Returns the length that it must have, or 0 for any other file.
std::uint64_t require_whole_netcdf(Input input);
void require_whole_netcdf(const std::string& path);

}  // namespace grid
