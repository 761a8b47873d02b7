#pragma once

#include <cstdint>

#include "core/box.hpp"
#include "grid/grid_spec.hpp"

namespace grid::bin {

/// A rectangle of cells in raster order. In 3-D the rows run on from one level to the next.
struct Window {
  size_t first_column = 0;
  size_t columns = 0;
  size_t first_row = 0;
  size_t rows = 0;

  size_t cells() const { return columns * rows; }
};

/// Which cell a position lies in. A cell owns its west, south and lower edges; the last cells own all theirs.
/// The cells of a grid of nodes reach half a step around them.
class Cells {
 public:
  static constexpr std::uint32_t kOutside = UINT32_MAX;

  explicit Cells(const GridSpec& spec);

  /// For each position, its cell's number within `window`, or `kOutside`.
  void locate(const Positions& positions, const Window& window, std::uint32_t* cells) const;

  /// Holds every position in `window`. It has no bounds in z if the grid has two dimensions.
  Box box(const Window& window) const;

 private:
  class Axis {
   public:
    Axis(const GridSpec& spec, size_t axis);
    size_t size() const { return edges_.size() - 1; }
    double edge(size_t index) const { return edges_[index]; }
    bool holds(double x) const { return x >= edges_.front() && x <= edges_.back(); }
    size_t index(double x) const;

   private:
    std::vector<double> edges_;
    double inverse_spacing_;
  };

  std::vector<Axis> axes_;
};

}  // namespace grid::bin
