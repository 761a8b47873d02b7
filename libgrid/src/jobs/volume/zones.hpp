/// Polygons on a grid, and the exact share of each cell that they cover.
#pragma once

#include "grid/report.hpp"
#include "io/crs.hpp"
#include "io/raster/staged_raster.hpp"

namespace grid {

/// Its coordinates are in cells from the grid's north-west corner: columns, and then rows.
class Zone {
 public:
  using Ring = std::vector<Vec>;

  /// A hole is taken out of the outlines.
  Zone(std::string name, std::vector<Ring> outlines, std::vector<Ring> holes);

  const std::string& name() const { return name_; }
  const std::vector<Ring>& rings() const { return rings_; }
  const Box& box() const { return box_; }
  double cells() const { return cells_; }  ///< Its area, within the grid or not.

  /// For each row and column of the window; empty if the zone lies elsewhere.
  std::vector<double> shares(const Window& window) const;

 private:
  static constexpr double kRowsInBand = 16;

  std::string name_;
  std::vector<Ring> rings_;
  Box box_;
  double cells_ = 0;
  std::vector<std::vector<std::array<Vec, 2>>> bands_;  ///< The edges that reach into each band of rows.
};

/// The polygons of `--zones`. Those that state no system are in `assumed`.
std::vector<Zone> read_zones(const std::string& path, const GridSpec& spec, const Crs& assumed, const Crs& crs,
                             RunReport& report);

/// The grid's own bounds.
Zone whole_zone(const GridSpec& spec);

}  // namespace grid
