#include "methods/bin/dealer.hpp"

#include <mutex>
#include <numeric>

#include "core/text.hpp"

namespace grid::bin {
namespace {

/// Values dealt at a time: enough to make locks rare, and few enough to stay in the cache.
constexpr size_t kHand = 16'384;

struct alignas(64) StripeLock {
  std::mutex mutex;
};

}  // namespace

class Dealer::Pass {
 public:
  Pass(const Dealer& dealer, size_t first, size_t end, const Take& take)
      : dealer_(dealer), first_(first), end_(end), take_(take), locks_(dealer.stripes()) {}

  void feed(const Positions& positions, std::span<const double* const> values) {
    const size_t channels = dealer_.channels_;
    if (values.size() != channels) throw std::invalid_argument("bin: a batch has the wrong number of channels");
    const size_t step = std::min(positions.size, std::max<size_t>(kHand / channels, 1));
    thread_local Array<std::uint32_t> cells;
    thread_local Array<Entry> hand;
    cells.resize(step);
    hand.resize(step * channels);
    for (size_t row = 0; row < positions.size; row += step) {
      const size_t count = std::min(step, positions.size - row);
      dealer_.cells_.locate(positions.slice(row, count), dealer_.window_, cells.data());
      const Starts starts = sort_by_stripe({cells.data(), count}, values, row, hand.data());
      hand_out(hand.data(), starts);
    }
  }

 private:
  using Starts = std::array<std::uint32_t, kMostStripes + 2>;

  Starts sort_by_stripe(std::span<const std::uint32_t> cells, std::span<const double* const> values,
                        size_t first_row, Entry* hand) const {
    const auto each_entry = [&, first = first_, span = end_ - first_](const auto& visit) {
      for (size_t c = 0; c < values.size(); ++c) {
        const double* column = values[c] + first_row;
        for (size_t i = 0; i < cells.size(); ++i) {
          const size_t slot = cells[i] * values.size() + c;  // far beyond the end for `kOutside`
          if (slot - first < span && std::isfinite(column[i])) visit(slot, column[i]);
        }
      }
    };
    const size_t bits = dealer_.stripe_bits_;
    Starts starts{};
    each_entry([&](size_t slot, double /*value*/) { ++starts[(slot >> bits) + 2]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    // Adding 0 turns −0 into 0. They compare equal, so order would otherwise decide which is the least.
    each_entry([&](size_t slot, double value) {
      hand[starts[(slot >> bits) + 1]++] = {value + 0.0, static_cast<std::uint32_t>(slot)};
    });
    return starts;
  }

  /// Busy stripes are left for a second round, so that threads do not queue up behind one another.
  void hand_out(const Entry* hand, const Starts& starts) {
    std::array<bool, kMostStripes> done{};
    for (const bool wait : {false, true}) {
      for (size_t stripe = 0; stripe < locks_.size(); ++stripe) {
        if (done[stripe] || starts[stripe] == starts[stripe + 1]) continue;
        std::unique_lock lock(locks_[stripe].mutex, std::try_to_lock);
        if (!lock && !wait) continue;
        if (!lock) lock.lock();
        take_(stripe, {hand + starts[stripe], hand + starts[stripe + 1]});
        done[stripe] = true;
      }
    }
  }

  const Dealer& dealer_;
  size_t first_;
  size_t end_;
  const Take& take_;
  std::vector<StripeLock> locks_;
};

Dealer::Dealer(const Source& source, const Cells& cells, const Window& window, size_t channels)
    : source_(source), cells_(cells), window_(window), channels_(channels) {
  while (stripes() > kMostStripes) ++stripe_bits_;
}

void Dealer::deal(size_t first, size_t end, const Take& take) const {
  const size_t slots_a_row = window_.columns * channels_;
  Window rows = window_;
  rows.first_row += first / slots_a_row;
  rows.rows = (end - 1) / slots_a_row - first / slots_a_row + 1;
  Pass pass(*this, first, end, take);
  source_(cells_.box(rows), [&](const Positions& positions, std::span<const double* const> values) {
    pass.feed(positions, values);
  });
}

void fail_changed_source() {
  fail("the points changed while they were being read; run it again when the input is complete");
}

}  // namespace grid::bin
