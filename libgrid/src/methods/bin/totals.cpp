#include "methods/bin/totals.hpp"

namespace grid::bin {
namespace {

struct Needs {
  explicit Needs(std::span<const Statistic> statistics) {
    for (const Statistic& statistic : statistics) {
      const Statistic::Kind kind = statistic.kind;
      counts |= kind != Statistic::Min && kind != Statistic::Max && kind != Statistic::Sum;
      least |= kind == Statistic::Min;
      greatest |= kind == Statistic::Max;
      sums |= kind == Statistic::Sum || kind == Statistic::Mean || kind == Statistic::Std;
      squares |= kind == Statistic::Std;
    }
  }

  bool counts = false;
  bool least = false;
  bool greatest = false;
  bool sums = false;
  bool squares = false;
};

template <class Total, class Update>
void update(Array<Total>& totals, std::span<const Entry> entries, const Update& update_one) {
  if (totals.empty()) return;
  // A sum takes too many instructions for the processor to look ahead to the next slots by itself.
  if constexpr (std::is_class_v<Total>) {
    constexpr size_t kAhead = 12;
    for (size_t i = 0; i < entries.size() + kAhead; ++i) {
      if (i < entries.size()) {
        const char* total = reinterpret_cast<const char*>(&totals[entries[i].slot]);
        __builtin_prefetch(total, 1);
        __builtin_prefetch(total + sizeof(Total) - 1, 1);
      }
      if (i >= kAhead) update_one(totals[entries[i - kAhead].slot], entries[i - kAhead].value);
    }
  } else {
    for (const Entry& entry : entries) update_one(totals[entry.slot], entry.value);
  }
}

double finite_or_nan(double value) {
  return std::isfinite(value) ? value : kNaN;
}

}  // namespace

size_t Totals::bytes_a_slot(std::span<const Statistic> statistics) {
  const Needs needs(statistics);
  return (needs.counts ? sizeof(std::uint64_t) : 0) + (needs.least ? sizeof(double) : 0) +
         (needs.greatest ? sizeof(double) : 0) + (needs.sums ? sizeof(Sum) : 0) +
         (needs.squares ? sizeof(SumOfSquares) : 0);
}

Totals::Totals(std::span<const Statistic> statistics, size_t slots) {
  const Needs needs(statistics);
  if (needs.counts) counts_.assign(slots, 0);
  if (needs.least) least_.assign(slots, kInfinity);
  if (needs.greatest) greatest_.assign(slots, -kInfinity);
  if (needs.sums) sums_.resize(slots);
  if (needs.squares) squares_.resize(slots);
}

void Totals::add(std::span<const Entry> entries) {
  update(counts_, entries, [](std::uint64_t& count, double /*value*/) { ++count; });
  update(least_, entries, [](double& least, double value) { least = std::min(least, value); });
  update(greatest_, entries, [](double& greatest, double value) { greatest = std::max(greatest, value); });
  update(sums_, entries, [](Sum& sum, double value) { sum.add(value); });
  update(squares_, entries, [](SumOfSquares& sum, double value) { sum.add(value); });
}

double Totals::value(const Statistic& statistic, size_t slot, double cell_size) const {
  switch (statistic.kind) {
    case Statistic::Min: return finite_or_nan(least_[slot]);
    case Statistic::Max: return finite_or_nan(greatest_[slot]);
    case Statistic::Count: return static_cast<double>(counts_[slot]);
    case Statistic::Density: return static_cast<double>(counts_[slot]) / cell_size;
    case Statistic::Sum: return sums_[slot].value();
    case Statistic::Mean: return counts_[slot] > 0 ? sums_[slot].mean(counts_[slot]) : kNaN;
    case Statistic::Std: return counts_[slot] > 0 ? sums_[slot].deviation(squares_[slot], counts_[slot]) : kNaN;
    case Statistic::Median:
    case Statistic::Percentile: break;
  }
  return kNaN;
}

}  // namespace grid::bin
