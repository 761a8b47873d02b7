#include "methods/bin/more_passes.hpp"

#include <bit>

#include "core/parallel.hpp"

namespace grid::bin {
namespace {

constexpr std::uint64_t kSign = 1ULL << 63;

/// An integer that sorts as the double does.
std::uint64_t key_of(double value) {
  const auto bits = std::bit_cast<std::uint64_t>(value);
  return (bits & kSign) != 0 ? ~bits : bits | kSign;
}

double value_of(std::uint64_t key) {
  return std::bit_cast<double>((key & kSign) != 0 ? key & ~kSign : ~key);
}

/// The hunt for one value of a slot: it has `rank` among those whose keys begin with `prefix`.
struct Search {
  std::uint64_t rank = 0;
  std::uint64_t prefix = 0;

  /// `histogram` counts the next `bits` of the keys that begin with the prefix.
  void narrow(const std::uint64_t* histogram, unsigned bits) {
    std::uint64_t digit = 0;
    for (; rank >= histogram[digit]; rank -= histogram[digit++]) {
      if (digit + 1 == 1ULL << bits) fail_changed_source();
    }
    prefix = prefix << bits | digit;
  }
};

/// Radix selection, in memory that does not depend on the number of values. `slots` rise.
void select_by_digits(const Dealer& dealer, std::span<const std::uint32_t> slots,
                      std::span<const std::uint64_t> counts, size_t capacity, const Percentiles& percentiles) {
  std::vector<Search> searches;
  for (const std::uint32_t slot : slots) {
    for (const Percentiles::Target& target : percentiles.targets()) {
      const Rank rank(target.percent, counts[slot]);
      searches.insert(searches.end(), {{rank.lower}, {rank.upper()}});
    }
  }
  const size_t searches_a_slot = searches.size() / slots.size();
  unsigned widest = 4;
  while (widest < 16 && searches.size() << (widest + 1) <= capacity) ++widest;
  for (unsigned unknown = 64; unknown > 0;) {
    const unsigned bits = std::min(widest, unknown);
    unknown -= bits;
    Array<std::uint64_t> histograms(searches.size() << bits, 0);
    dealer.deal(slots.front(), slots.back() + size_t{1},
                [&](size_t /*stripe*/, std::span<const Entry> entries) {
                  for (const Entry& entry : entries) {
                    const auto found = std::ranges::lower_bound(slots, entry.slot);
                    if (*found != entry.slot) continue;
                    const std::uint64_t head = key_of(entry.value) >> unknown;
                    const size_t first = static_cast<size_t>(found - slots.begin()) * searches_a_slot;
                    for (size_t s = first; s < first + searches_a_slot; ++s) {
                      if (head >> bits == searches[s].prefix)
                        ++histograms[s << bits | (head & ((1U << bits) - 1))];
                    }
                  }
                });
    for (size_t s = 0; s < searches.size(); ++s) searches[s].narrow(&histograms[s << bits], bits);
  }
  const Search* pair = searches.data();
  for (const std::uint32_t slot : slots) {
    for (const Percentiles::Target& target : percentiles.targets()) {
      const Rank rank(target.percent, counts[slot]);
      percentiles.put(target, slot, rank.between(value_of(pair[0].prefix), value_of(pair[1].prefix)));
      pair += 2;
    }
  }
}

/// One pass that gathers the slots from `first` up to `end`, but for those with more than `most` values.
void gather(const Dealer& dealer, size_t first, size_t end, std::span<const std::uint64_t> counts, size_t most,
            const Percentiles& percentiles) {
  struct Part {
    std::uint64_t next;
    std::uint64_t end;
  };
  Array<Part> parts(end - first);
  std::uint64_t total = 0;
  for (size_t slot = first; slot < end; ++slot) {
    const std::uint64_t start = std::exchange(total, total + (counts[slot] <= most ? counts[slot] : 0));
    parts[slot - first] = {start, total};
  }
  Array<double> values(total);
  dealer.deal(first, end, [&](size_t /*stripe*/, std::span<const Entry> entries) {
    for (const Entry& entry : entries) {
      Part& part = parts[entry.slot - first];
      if (part.next < part.end) {
        values[part.next++] = entry.value;
      } else if (counts[entry.slot] <= most) {
        fail_changed_source();
      }
    }
  });
  parallel_ranges(parts.size(), ceil_div(parts.size(), 256), [&](size_t from, size_t to) {
    for (size_t i = from; i < to; ++i) {
      if (parts[i].next < parts[i].end) fail_changed_source();
      const std::uint64_t start = i > 0 ? parts[i - 1].end : 0;
      percentiles.settle(static_cast<std::uint32_t>(first + i),
                         std::span(values).subspan(start, parts[i].end - start));
    }
  });
}

}  // namespace

void settle_in_passes(const Dealer& dealer, std::span<const std::uint64_t> counts, double memory,
                      const Percentiles& percentiles) {
  const auto capacity = static_cast<size_t>(std::min(memory, 0x1p62) / sizeof(double));
  const size_t most = capacity / 2;  // so that every pass but the last is at least half full
  std::vector<std::uint32_t> crowded;
  size_t first = 0;
  size_t end = 0;
  size_t load = 0;
  for (size_t slot = 0; slot < counts.size(); ++slot) {
    if (counts[slot] > most) crowded.push_back(static_cast<std::uint32_t>(slot));
    if (counts[slot] > most || counts[slot] == 0) continue;
    if (load + counts[slot] > capacity) {
      gather(dealer, first, end, counts, most, percentiles);
      load = 0;
    }
    if (load == 0) first = slot;
    end = slot + 1;
    load += counts[slot];
  }
  if (load > 0) gather(dealer, first, end, counts, most, percentiles);
  if (!crowded.empty()) select_by_digits(dealer, crowded, counts, capacity, percentiles);
}

}  // namespace grid::bin
