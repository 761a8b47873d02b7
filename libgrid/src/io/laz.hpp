#pragma once

#include "io/input.hpp"
#include "io/output.hpp"

namespace grid {

/// Unpacks LAZ into `folder` with `laszip` or `pdal`, whichever is on the PATH, and returns the LAS file's
/// path.
std::string unpack_laz(Input& packed, const ScratchFolder& folder);

}  // namespace grid
