#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "grid/array.hpp"

#pragma GCC visibility push(default)
namespace grid {

/// What a grid's bounds mean: the outer edges of its cells, or its outermost nodes.
enum class Registration { Cell, Node };

/// A regular grid in 2-D or 3-D. The only place that knows about half cells and row order.
///
/// Values belong to nodes, the centres of the cells. Rasters are north-up: x varies fastest, row 0 is the
/// northernmost, and level 0 is the lowest.
struct GridSpec {
  std::size_t dims = 2;
  std::array<double, 3> origin{};  ///< The least bound on each axis.
  std::array<double, 3> spacing{1, 1, 1};
  std::array<std::size_t, 3> size{1, 1, 1};
  Registration registration = Registration::Cell;
  std::optional<double>
      north_edge{};  ///< Set when copied from a raster, whose corner is then kept to the last bit.

  /// GDAL's six numbers, if the grid is copied from a raster that is not north-up. The other members then
  /// describe a north-up grid with the same centre and cells. Only `run_grid` makes such a grid.
  std::optional<std::array<double, 6>> turned{};

  std::size_t cells() const { return size[0] * size[1] * size[2]; }

  /// The coordinate of a node, counted from the least. Where origin and spacing are short decimals the result
  /// is the correctly rounded decimal, so that every window of a grid has the very same nodes.
  double node(std::size_t axis, std::size_t index) const;

  /// The coordinates of `count` columns, rows or levels from `first`, in raster order (y descends).
  std::vector<double> raster_axis(std::size_t axis, std::size_t first, std::size_t count) const;

  /// The greatest bound on an axis, in the sense of `registration`.
  double upper_bound(std::size_t axis) const;

  /// GDAL's six numbers for the outer north-west corner and the cell size.
  std::array<double, 6> geotransform() const;
};

/// The steps of one variable, such as its dates. A raster's first bands are these, in order; any further bands
/// come in runs as long: the standard errors, the slopes along each axis, the distances.
struct Steps {
  std::string variable{};
  std::string axis{};                 ///< The column that told them apart, or "time" or "step".
  std::vector<std::string> labels{};  ///< Empty if the raster is no series.
  std::vector<double> times{};        ///< If the labels are dates: seconds since 1970, in UTC.
  /// If there are several variables: their names, of which `variable` is the first. Each has a run of bands.
  std::vector<std::string> variables{};

  /// How many bands hold values.
  std::size_t bands() const { return labels.size() * (variables.empty() ? 1 : variables.size()); }
};

/// What the values are.
enum class ValueKind { Number, Angle, Class };

/// A grid held in memory.
struct Raster {
  GridSpec spec;
  std::string crs;  ///< WKT; empty if unknown.
  std::vector<std::string> band_names;
  Array<double> values;  ///< [band][level][row][column], with NaN where there is no value.
  Steps steps{};
  ValueKind kind = ValueKind::Number;
  std::vector<std::string> legend{};  ///< For classes that are words: those of the codes 1, 2, 3…
  // For a preview and for contours, in the grid's coordinates:
  std::vector<std::array<double, 3>> points{};               ///< The data, if they are few enough to draw.
  std::vector<std::vector<std::array<double, 3>>> faults{};  ///< Contours stop at them.

  /// Row 0 is the northernmost. Throws std::out_of_range beyond the raster.
  double at(std::size_t band, std::size_t row, std::size_t column, std::size_t level = 0) const;
};

}  // namespace grid
#pragma GCC visibility pop
