/// Statistics of the points in each cell. Every row counts, repeated positions too.
///
///     density = count / the cell's area or volume, in the grid's units
///     std     = √(Σ(v − mean)² / count)
///     pN      = the value at rank (count − 1)·N/100, linear between its neighbours
///
/// An empty cell has 0 for count, density and sum, and NaN for the rest. No bit of a result depends on the
/// order of the rows, the threads, the window or the memory.
#pragma once

#include <optional>

#include "methods/bin/cells.hpp"
#include "methods/bin/source.hpp"
#include "methods/bin/statistic.hpp"

namespace grid::bin {

struct Request {
  GridSpec grid{};
  std::vector<Statistic> statistics{Statistic{}};
  size_t channels = 1;
  /// In bytes, for totals, kept values and results. On top come 0.4 MB for each feeding thread and 8 bytes for
  /// each column and row. One row of cells is held whatever the limit.
  double memory = kInfinity;
  std::optional<Window> window{};  ///< Within the grid; all of it if there is none.
};

/// Takes finished rows of the window, as [channel][statistic][row][column].
using Sink = std::function<void(const Window& rows, Array<double> values)>;

/// Gives all rows to `sink`, in order and on the calling thread.
///
/// The source is read once if all fits in the memory. Otherwise it is read
/// for each band of rows, and again where a band has more values than its percentiles can keep, at 20 bytes
/// each.
void compute(const Request& request, const Source& source, const Sink& sink);

/// Whether `compute` will read the source only once, given that it has at most so many rows.
bool takes_one_pass(const Request& request, double most_rows = kInfinity);

}  // namespace grid::bin
