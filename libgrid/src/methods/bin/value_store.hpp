#pragma once

#include <atomic>
#include <mutex>

#include "methods/bin/dealer.hpp"
#include "methods/bin/percentiles.hpp"

namespace grid::bin {

/// Keeps the values of a first pass, whose number is not known beforehand, for as long as they fit. If they all
/// do, percentiles need no second pass.
class ValueStore {
 public:
  /// What is sure to hold so many values, however they are spread.
  static double memory_for(double values) { return (values / kBlockSize + Dealer::kMostStripes) * kBlockCost; }

  ValueStore(const Dealer& dealer, double memory);

  /// Threads may add to different stripes at once.
  void add(size_t stripe, std::span<const Entry> entries);
  bool complete() const { return !overflowed_; }

  /// Only if it is complete. `counts` are those of the slots.
  void settle(std::span<const std::uint64_t> counts, const Percentiles& percentiles) const;

 private:
  static constexpr size_t kBlockSize = 512;

  struct Block {
    std::array<double, kBlockSize> values;
    std::array<std::uint32_t, kBlockSize> slots;
    Block* earlier;
  };

  /// A block is charged for the copy that `settle` sorts, too, since one stripe may have all the values.
  static constexpr double kBlockCost = sizeof(Block) + sizeof(Block::values);

  /// Its newest block is filled first, and all earlier ones are full.
  struct alignas(64) Stripe {
    Block* newest = nullptr;
    size_t filled = kBlockSize;
  };

  Block* new_block();

  const Dealer& dealer_;
  std::vector<Stripe> stripes_;
  std::atomic<bool> overflowed_ = false;
  std::mutex slab_mutex_;
  std::vector<Array<Block>> slabs_;
  size_t blocks_left_;
};

}  // namespace grid::bin
