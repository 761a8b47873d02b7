/// Removes the pits of a raster. Every cell gets a way down to the edge: the steepest, and from a pit over the
/// lowest pass (Cordonnier, Bovy and Braun, 2019). The heights are then changed as little as possible, in the
/// sum of squares, so that each way falls. That cuts a notch through a sill, and fills the very bottom of a
/// hollow.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace grid {

struct Drainage {
  std::uint64_t pits = 0;
  std::uint64_t changed = 0;  ///< Cells, not counting those of level ground that are only tilted.
  double deepest_cut = 0, highest_fill = 0;
};

/// What it needs for each cell, beside the heights.
inline constexpr double kBytesToDrain = 14;

/// `heights` are in rows of `width`. Water leaves at the edges, beside NaN and in the cells that `stays` marks,
/// which do not change; it may be empty. Every other cell then has a lower neighbour of its eight, also in
/// float32.
Drainage drain(std::span<double> heights, size_t width, std::span<const std::uint8_t> stays);

}  // namespace grid
