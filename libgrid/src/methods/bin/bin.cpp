#include "methods/bin/bin.hpp"

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "methods/bin/more_passes.hpp"
#include "methods/bin/totals.hpp"
#include "methods/bin/value_store.hpp"

namespace grid::bin {
namespace {

/// Of one band of rows, whose slots are numbered in 32 bits.
constexpr double kMostSlots = UINT32_MAX;

/// How the memory is shared out.
struct Budget {
  explicit Budget(const Request& request)
      : window(request.window.value_or(
            Window{.columns = request.grid.size[0], .rows = request.grid.size[1] * request.grid.size[2]})),
        ranked(std::ranges::any_of(request.statistics, &Statistic::is_ranked)) {
    constexpr size_t kPlacesOfValues = 2 * sizeof(std::uint64_t);
    const double slots_a_row = static_cast<double>(window.columns) * static_cast<double>(request.channels);
    if (slots_a_row > kMostSlots)
      fail_usage("bin: a row of the grid has too many cells for so many values; choose a wider spacing");
    const double bytes_a_row = slots_a_row * static_cast<double>(Totals::bytes_a_slot(request.statistics) +
                                                                 request.statistics.size() * sizeof(double) +
                                                                 (ranked ? kPlacesOfValues : 0));
    const double fitting = std::min(request.memory / (ranked ? 2 : 1) / bytes_a_row, kMostSlots / slots_a_row);
    band_rows = static_cast<size_t>(std::max(1.0, std::min(fitting, static_cast<double>(window.rows))));
    for_values = std::max(request.memory - static_cast<double>(band_rows) * bytes_a_row, request.memory / 2);
  }

  Window window;
  bool ranked;
  size_t band_rows = 1;
  double for_values = 0;
};

Percentiles percentiles_into(Array<double>& values, const Request& request, size_t cells) {
  std::vector<Percentiles::Target> targets;
  for (size_t s = 0; s < request.statistics.size(); ++s) {
    if (request.statistics[s].is_ranked())
      targets.push_back({request.statistics[s].percent, &values[s * cells]});
  }
  return {std::move(targets), request.channels, request.statistics.size() * cells};
}

/// Ranked statistics get NaN, which stays in the empty cells.
Array<double> values_of(const Totals& totals, const Request& request, size_t cells) {
  const GridSpec& grid = request.grid;
  const double cell_size = grid.spacing[0] * grid.spacing[1] * (grid.dims == 3 ? grid.spacing[2] : 1);
  Array<double> values(request.channels * request.statistics.size() * cells);
  parallel_ranges(cells, 8192, [&](size_t first, size_t end) {
    double* band = values.data();
    for (size_t channel = 0; channel < request.channels; ++channel) {
      for (const Statistic& statistic : request.statistics) {
        for (size_t cell = first; cell < end; ++cell)
          band[cell] = totals.value(statistic, cell * request.channels + channel, cell_size);
        band += cells;
      }
    }
  });
  return values;
}

Array<double> compute_band(const Request& request, const Budget& budget, const Dealer& dealer) {
  Totals totals(request.statistics, dealer.slots());
  std::optional<ValueStore> store;
  if (budget.ranked) store.emplace(dealer, budget.for_values);
  dealer.deal(0, dealer.slots(), [&](size_t stripe, std::span<const Entry> entries) {
    totals.add(entries);
    if (store) store->add(stripe, entries);
  });
  const size_t cells = dealer.slots() / request.channels;
  Array<double> values = values_of(totals, request, cells);
  if (!store) return values;
  const Percentiles percentiles = percentiles_into(values, request, cells);
  if (store->complete()) {
    store->settle(totals.counts(), percentiles);
  } else {
    store.reset();
    settle_in_passes(dealer, totals.counts(), budget.for_values, percentiles);
  }
  return values;
}

}  // namespace

void compute(const Request& request, const Source& source, const Sink& sink) {
  const Budget budget(request);
  if (budget.window.cells() == 0 || request.channels == 0) return;
  const Cells cells(request.grid);
  for (size_t row = 0; row < budget.window.rows; row += budget.band_rows) {
    Window band = budget.window;
    band.first_row += row;
    band.rows = std::min(budget.band_rows, budget.window.rows - row);
    sink(band, compute_band(request, budget, Dealer(source, cells, band, request.channels)));
  }
}

bool takes_one_pass(const Request& request, double most_rows) {
  const Budget budget(request);
  const double values = most_rows * static_cast<double>(request.channels);
  return budget.band_rows >= budget.window.rows &&
         (!budget.ranked || ValueStore::memory_for(values) <= budget.for_values);
}

}  // namespace grid::bin
