/// Compressed streams: gzip, bzip2, xz and zstd.
#pragma once

#include "io/input.hpp"

namespace grid {

/// If `input` is compressed, makes it give the plain bytes. Several streams in a row count as one.
void unpack(Input& input);

/// "points.csv" for "points.csv.xz".
std::string_view unpacked_name(std::string_view name);

}  // namespace grid
