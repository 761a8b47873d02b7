/// The LAZ codings that `laz::Reader` does not decode go through another program.
#pragma once

#include "io/input.hpp"
#include "io/output.hpp"

namespace grid {

/// Whether compressed LAS has an early or unknown coding. Only peeks at `packed`, which must be at its start.
bool needs_laz_tool(Input& packed);

/// Unpacks LAZ into `folder` with `laszip`, `laszip64` or `pdal`, whichever is on the PATH, and returns the LAS
/// file's path. Without them it throws DataError, which says why one is needed.
std::string unpack_laz(Input& packed, const ScratchFolder& folder);

}  // namespace grid
