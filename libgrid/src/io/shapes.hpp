/// Masks, breaklines and faults.
#pragma once

#include <functional>
#include <memory>

#include "core/box.hpp"
#include "grid/report.hpp"
#include "io/crs.hpp"
#include "io/drawn_line.hpp"

namespace grid {

/// Where values are wanted: inside polygons, or on the cells of a raster that are not 0, NaN or nodata.
class Mask {
 public:
  virtual ~Mask() = default;
  /// Sets `keep[i]` for each position. Fastest along rows of equal y. Thread-safe.
  virtual void test(const Positions& at, char* keep) const = 0;
  /// Around the polygons that allow values, in the system of the positions; else empty.
  virtual std::optional<Box> extent() const { return {}; }
  /// Adds what is to be said of its file, and of the positions that it has tested.
  virtual void remark(RunReport& report) const = 0;
};

/// `crs` is that of the positions to be tested. `require_memory` is told beforehand of the bytes that a costly
/// file needs, and for what.
std::shared_ptr<const Mask> read_mask(const std::string& path, const Crs& crs,
                                      const std::function<void(double, std::string_view)>& require_memory);

struct Shapes {
  std::vector<DrawnLine> lines;
  Crs crs;
};

/// The lines and rings of a vector file, of BLN or of text, as the file has them; none if it holds anything
/// else. A vector file has heights if it is 3-D, or has one field of them.
Shapes read_shapes(const std::string& path, bool wants_heights, RunReport& report,
                   const std::string& where = "");

/// The shapes of `--option`, converted to `crs`. Those that state no CRS are in `assumed`.
std::vector<DrawnLine> read_lines(const std::string& path, std::string_view option, const Crs& assumed,
                                  const Crs& crs, RunReport& report, const std::string& where = "");

}  // namespace grid
