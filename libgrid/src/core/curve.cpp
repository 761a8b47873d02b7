#include "core/curve.hpp"

#include <bit>
#include <utility>

#include "core/parallel.hpp"
#include "core/text.hpp"

namespace grid {
namespace {

/// Half of a key above a point's index: sorting these moves 8 bytes a point.
using KeyAndPlace = std::uint64_t;
constexpr KeyAndPlace kIndexBits = 0xFFFFFFFF;
constexpr size_t kGrain = 1 << 16;
constexpr size_t kInsertionSortUpTo = 24;

void insertion_sort(std::span<KeyAndPlace> items) {
  for (size_t i = 1; i < items.size(); ++i) {
    const KeyAndPlace item = items[i];
    size_t j = i;
    for (; j > 0 && items[j - 1] > item; --j) items[j] = items[j - 1];
    items[j] = item;
  }
}

/// Sorts by the upper half, most significant digit first. The result is in `items`.
void radix_sort(std::span<KeyAndPlace> items, std::span<KeyAndPlace> spare) {
  const size_t n = items.size();
  if (n <= kInsertionSortUpTo) return insertion_sort(items);
  KeyAndPlace varying = 0;
  for (const KeyAndPlace item : items) varying |= item ^ items[0];
  if (varying <= kIndexBits) return;

  const bool large = n > kGrain;
  const int top = 64 - std::countl_zero(varying);
  const int digit_bits = std::min(large ? 9 : std::min(13, 64 - std::countl_zero(n)), top - 32);
  const int shift = top - digit_bits;
  const size_t digits = size_t{1} << digit_bits;
  const auto digit = [=](KeyAndPlace item) { return item >> shift & (digits - 1); };

  std::vector<std::vector<std::uint32_t>> places(ceil_div(n, kGrain), std::vector<std::uint32_t>(digits));
  parallel_ranges(n, kGrain, [&](size_t first, size_t last) {
    std::uint32_t* counts = places[first / kGrain].data();
    for (size_t i = first; i < last; ++i) ++counts[digit(items[i])];
  });
  std::uint32_t total = 0;
  for (size_t d = 0; d < digits; ++d) {
    for (auto& place : places) total += std::exchange(place[d], total);
  }
  parallel_ranges(n, kGrain, [&](size_t first, size_t last) {
    std::uint32_t* next = places[first / kGrain].data();
    for (size_t i = first; i < last; ++i) spare[next[digit(items[i])]++] = items[i];
  });

  const std::vector<std::uint32_t>& ends = places.back();
  const auto sort_bucket = [&](size_t d, size_t above) {
    const size_t first = d > 0 ? ends[d - 1] : 0;
    const size_t count = ends[d] - first;
    if (count > above) radix_sort(spare.subspan(first, count), items.subspan(first, count));
    return std::pair{first, count};
  };
  if (large) {
    parallel_for(digits, [&](size_t d) {
      const auto [first, count] = sort_bucket(d, 1);
      std::copy_n(spare.data() + first, count, items.data() + first);
    });
    return;
  }
  for (size_t d = 0; d < digits; ++d) sort_bucket(d, kInsertionSortUpTo);
  std::ranges::copy(spare, items.begin());
  insertion_sort(items);
}

/// Calls `visit` with each run of several items that share their upper half and start in `[first, last)`.
template <class Visit>
void for_each_tie(std::span<const KeyAndPlace> items, size_t first, size_t last, Visit visit) {
  const auto tied = [&](size_t i) { return (items[i] ^ items[i - 1]) <= kIndexBits; };
  while (first > 0 && first < last && tied(first)) ++first;
  while (first < last) {
    size_t end = first + 1;
    while (end < items.size() && tied(end)) ++end;
    if (end - first > 1) visit(first, end - first);
    first = end;
  }
}

}  // namespace

size_t Curve::cut(const Positions& sorted, size_t first, size_t last) const {
  const std::uint64_t bit = std::bit_floor(key(sorted[first]) ^ key(sorted[last - 1]));
  if (bit == 0) return first;
  for (--last; last - first > 1;) {
    const size_t middle = first + (last - first) / 2;
    ((key(sorted[middle]) & bit) != 0 ? last : first) = middle;
  }
  return last;
}

Array<std::uint32_t> Curve::order(const Positions& positions) const {
  const size_t n = positions.size;
  if (n >= kIndexBits) fail("{} points are too many to hold at once; lower --memory", grouped(n));
  Array<KeyAndPlace> items(n);
  Array<KeyAndPlace> spare(n);
  parallel_ranges(n, kGrain, [&](size_t first, size_t last) {
    for (size_t i = first; i < last; ++i) items[i] = (key(positions[i]) & ~kIndexBits) | i;
  });
  radix_sort(items, spare);

  Array<std::uint32_t> result(n);
  parallel_ranges(n, kGrain, [&](size_t first, size_t last) {
    for (size_t i = first; i < last; ++i) result[i] = static_cast<std::uint32_t>(items[i]);
  });
  // Settle ties by the keys' lower halves, and what ties remain by the coordinates.
  parallel_ranges(n, kGrain, [&](size_t first, size_t last) {
    for_each_tie(items, first, last, [&](size_t start, size_t count) {
      const std::span<KeyAndPlace> run(spare.data() + start, count);
      std::uint32_t* indices = result.data() + start;
      for (size_t i = 0; i < count; ++i) run[i] = key(positions[indices[i]]) << 32 | indices[i];
      Array<KeyAndPlace> run_spare(count > kInsertionSortUpTo ? count : 0);
      radix_sort(run, run_spare);
      for (size_t i = 0; i < count; ++i) indices[i] = static_cast<std::uint32_t>(run[i]);
      for_each_tie(run, 0, count, [&](size_t from, size_t length) {
        std::stable_sort(indices + from, indices + from + length,
                         [&](std::uint32_t a, std::uint32_t b) { return positions[a] < positions[b]; });
      });
    });
  });
  return result;
}

Column gather(const Column& column, std::span<const std::uint32_t> order) {
  Column result(order.size());
  parallel_ranges(order.size(), kGrain, [&](size_t first, size_t last) {
    for (size_t i = first; i < last; ++i) result[i] = column[order[i]];
  });
  return result;
}

std::vector<Column> gather(const std::vector<Column>& columns, std::span<const std::uint32_t> order) {
  std::vector<Column> result;
  result.reserve(columns.size());
  for (const Column& column : columns) result.push_back(gather(column, order));
  return result;
}

std::vector<Column> gather(const Positions& positions, std::span<const std::uint32_t> order) {
  std::vector<Column> gathered(positions.dims(), Column(order.size()));
  for (size_t a = 0; a < gathered.size(); ++a)
    std::ranges::transform(order, gathered[a].begin(), [&](std::uint32_t i) { return positions.axis[a][i]; });
  return gathered;
}

}  // namespace grid
