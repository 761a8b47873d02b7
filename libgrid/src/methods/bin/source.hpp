/// How the points reach `bin`.
#pragma once

#include <functional>
#include <span>

#include "core/box.hpp"

namespace grid::bin {

/// Takes a batch of rows: their positions in the grid's coordinates, and an array of values for each channel.
/// NaN or an infinity is a missing value, and rows outside the grid are passed over. Any number of threads may
/// call it at once.
using Feed = std::function<void(const Positions& positions, std::span<const double* const> values)>;

/// Feeds all rows once, in any order, and the same rows at every call. It may leave out those outside `needed`.
using Source = std::function<void(const Box& needed, const Feed& feed)>;

}  // namespace grid::bin
