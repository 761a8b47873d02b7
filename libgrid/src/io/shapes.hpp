/// Masks and breaklines.
#pragma once

#include <memory>

#include "core/box.hpp"
#include "io/crs.hpp"

namespace grid {

/// Where values are wanted: inside polygons, or on the cells of a raster that are not 0, NaN or nodata.
class Mask {
 public:
  virtual ~Mask() = default;
  /// Sets `keep[i]` for each position. Fastest along rows of equal y. Thread-safe.
  virtual void test(const Positions& at, char* keep) const = 0;
};

/// `crs` is that of the positions to be tested.
std::shared_ptr<const Mask> read_mask(const std::string& path, const Crs& crs);

/// Lines with heights, converted to `crs`: from a vector file (3-D, or with one field of heights), or from text
/// with rows of x y z, a new line starting after `>`, an empty row, or a change in a leading id column. Lines
/// that state no CRS are in `assumed`.
std::vector<std::vector<Vec>> read_breaklines(const std::string& path, const Crs& assumed, const Crs& crs);

}  // namespace grid
