#include "methods/bin/percentiles.hpp"

#include <algorithm>

namespace grid::bin {
namespace {

constexpr size_t kFew = 48;

/// Insertion with no branch on the values. For a few in random order, the extra steps cost less than wrong
/// guesses would.
void sort_few(std::span<double> values) {
  for (size_t i = 1; i < values.size(); ++i) {
    const double added = values[i];
    double below = values[0];
    values[0] = std::min(below, added);
    for (size_t j = 1; j <= i; ++j) {
      const double held = values[j];
      values[j] = std::max(below, std::min(held, added));
      below = held;
    }
  }
}

}  // namespace

Percentiles::Percentiles(std::vector<Target> targets, size_t channels, size_t channel_stride)
    : targets_(std::move(targets)),
      channels_(static_cast<std::uint32_t>(channels)),
      channel_stride_(channel_stride) {
  std::ranges::sort(targets_, {}, &Target::percent);
}

void Percentiles::settle(std::uint32_t slot, std::span<double> values) const {
  if (values.empty()) return;
  size_t unplaced = 0;  // from here on the values are in no order, but none is below an earlier one
  if (values.size() <= kFew) {
    sort_few(values);
    unplaced = values.size();
  }
  const auto ranked = [&](size_t rank) {
    if (rank >= unplaced) {
      const std::span rest = values.subspan(unplaced);
      if (rank == unplaced) {
        std::swap(rest.front(), *std::ranges::min_element(rest));
      } else {
        std::nth_element(rest.data(), &values[rank], rest.data() + rest.size());
      }
      unplaced = rank + 1;
    }
    return values[rank];
  };
  for (const Target& target : targets_) {
    const Rank rank(target.percent, values.size());
    const double lower = ranked(rank.lower);
    put(target, slot, rank.between(lower, ranked(rank.upper())));
  }
}

}  // namespace grid::bin
