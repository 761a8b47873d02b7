/// The text of a DXF file is in the Windows code page that its header names. GDAL writes layer names in UTF-8.
#pragma once

#include "io/output.hpp"

namespace grid {

/// Rewrites a staged DXF file in the code page that holds the most of `names`, with CAD's escapes for any other
/// character. Returns a warning if there is one; else "".
std::string recode_dxf(const StagedFile& file, const std::vector<std::string>& names);

}  // namespace grid
