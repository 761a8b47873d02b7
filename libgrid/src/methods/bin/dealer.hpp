#pragma once

#include "methods/bin/cells.hpp"
#include "methods/bin/source.hpp"

namespace grid::bin {

/// A value and its slot. A slot is one channel of one cell: cell × channels + channel.
struct Entry {
  double value;
  std::uint32_t slot;
};

/// Makes passes over the source for one window. The slots are cut into stripes, and the values are dealt out
/// to them, so that threads share one set of totals and take a lock for many values at once.
class Dealer {
 public:
  static constexpr size_t kMostStripes = 256;

  /// Is never called for one stripe by two threads at once.
  using Take = std::function<void(size_t stripe, std::span<const Entry> entries)>;

  Dealer(const Source& source, const Cells& cells, const Window& window, size_t channels);

  size_t slots() const { return window_.cells() * channels_; }
  size_t stripes() const { return ((slots() - 1) >> stripe_bits_) + 1; }
  size_t first_slot(size_t stripe) const { return std::min(stripe << stripe_bits_, slots()); }

  /// One pass, for the slots from `first` up to `end`.
  void deal(size_t first, size_t end, const Take& take) const;

 private:
  class Pass;

  const Source& source_;
  const Cells& cells_;
  Window window_;
  size_t channels_;
  unsigned stripe_bits_ = 0;
};

/// Ends a pass that does not agree with the first.
[[noreturn]] void fail_changed_source();

}  // namespace grid::bin
