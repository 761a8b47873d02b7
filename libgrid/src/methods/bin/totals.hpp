#pragma once

#include "methods/bin/dealer.hpp"
#include "methods/bin/statistic.hpp"
#include "methods/bin/sums.hpp"

namespace grid::bin {

/// What the statistics need of each slot, as far as that has a fixed size.
class Totals {
 public:
  static size_t bytes_a_slot(std::span<const Statistic> statistics);

  Totals(std::span<const Statistic> statistics, size_t slots);

  /// Threads may add to different slots at once.
  void add(std::span<const Entry> entries);

  /// Of a statistic that is not ranked. `cell_size` is an area or a volume.
  double value(const Statistic& statistic, size_t slot, double cell_size) const;

  /// Kept unless min, max and sum are all that is asked for.
  std::span<const std::uint64_t> counts() const { return counts_; }

 private:
  Array<std::uint64_t> counts_;
  Array<double> least_;
  Array<double> greatest_;
  Array<Sum> sums_;
  Array<SumOfSquares> squares_;
};

}  // namespace grid::bin
