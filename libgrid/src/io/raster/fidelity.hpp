/// What a format would lose or distort of a raster.
#pragma once

#include "io/raster/formats.hpp"

namespace grid {

/// Warnings for a file that is right, but that some programs misread. Throws UsageError if it would be wrong.
std::vector<std::string> check_fidelity(const std::string& path, const RasterInfo& info,
                                        const RasterFormat& format);

/// For a file that is written but not yet committed: restores a coordinate system that its driver left out, or
/// warns that it is lost.
void keep_crs(const StagedFile& file, const RasterInfo& info, const RasterFormat& format,
              std::vector<std::string>& warnings);

}  // namespace grid
