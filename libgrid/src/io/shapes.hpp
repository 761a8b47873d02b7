/// Masks, breaklines and faults.
#pragma once

#include <memory>

#include "core/box.hpp"
#include "grid/report.hpp"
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

struct DrawnLine {
  enum class Kind { Line, Outline, Hole };  ///< The last two are the rings of a polygon.
  Kind kind = Kind::Line;
  std::vector<Vec> vertices;  ///< Heights are NaN where there are none.
};

/// The lines of `--option`, converted to `crs`: from a vector file (with heights if it is 3-D, or has one field
/// of them), from BLN, or from text. Lines that state no CRS are in `assumed`.
std::vector<DrawnLine> read_lines(const std::string& path, std::string_view option, const Crs& assumed,
                                  const Crs& crs, RunReport& report);

}  // namespace grid
