/// The grids of reservoir software: Irap, as text or binary, and ZMap and GXF as far as GDAL cannot read them.
/// All their limits are nodes.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "grid/array.hpp"

namespace grid {

/// So many of a file's first bytes tell its format.
inline constexpr size_t kSurfaceGridStart = 1 << 16;
inline constexpr double kIrapBlank = 9999900;
inline constexpr float kBinaryIrapBlank = 1e30F;

/// Whether it is Irap, or is ZMap or GXF with remarks that GDAL stumbles over.
bool is_surface_grid(std::string_view start);

struct IrapGrid {
  size_t columns = 0, rows = 0;
  std::array<double, 6> geotransform{};
  Column values{};  ///< From the last row to the first, with NaN for blanks.
};

/// Nothing if it is another format. Throws DataError if it is damaged.
std::optional<IrapGrid> read_irap(std::string_view bytes, const std::string& file);

/// ZMap or GXF without their remarks.
std::string without_remarks(std::string_view text);

}  // namespace grid
