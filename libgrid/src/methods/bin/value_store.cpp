#include "methods/bin/value_store.hpp"

#include "core/parallel.hpp"

namespace grid::bin {

ValueStore::ValueStore(const Dealer& dealer, double memory)
    : dealer_(dealer),
      stripes_(dealer.stripes()),
      blocks_left_(static_cast<size_t>(std::min(memory, 0x1p62) / kBlockCost)) {}

ValueStore::Block* ValueStore::new_block() {
  constexpr size_t kSlabBlocks = (size_t{8} << 20) / sizeof(Block);  // large enough to get huge pages
  const std::lock_guard lock(slab_mutex_);
  if (blocks_left_ == 0) return nullptr;
  if (slabs_.empty() || slabs_.back().size() == slabs_.back().capacity())
    slabs_.emplace_back().reserve(std::min(kSlabBlocks, blocks_left_));
  --blocks_left_;
  return &slabs_.back().emplace_back();
}

void ValueStore::add(size_t stripe, std::span<const Entry> entries) {
  if (overflowed_) return;
  auto [block, filled] = stripes_[stripe];
  for (const Entry& entry : entries) {
    if (filled == kBlockSize) [[unlikely]] {
      Block* fresh = new_block();
      if (!fresh) {
        overflowed_ = true;
        return;
      }
      fresh->earlier = std::exchange(block, fresh);
      filled = 0;
    }
    block->values[filled] = entry.value;
    block->slots[filled++] = entry.slot;
  }
  stripes_[stripe] = {block, filled};
}

void ValueStore::settle(std::span<const std::uint64_t> counts, const Percentiles& percentiles) const {
  parallel_for(stripes_.size(), [&](size_t stripe) {
    const size_t first = dealer_.first_slot(stripe);
    const std::span own = counts.subspan(first, dealer_.first_slot(stripe + 1) - first);
    Array<std::uint64_t> places(own.size());
    std::inclusive_scan(own.begin(), own.end(), places.begin());
    Array<double> values(places.back());
    size_t filled = stripes_[stripe].filled;
    for (const Block* block = stripes_[stripe].newest; block; block = block->earlier, filled = kBlockSize) {
      for (size_t i = 0; i < filled; ++i) values[--places[block->slots[i] - first]] = block->values[i];
    }
    for (size_t i = 0; i < own.size(); ++i)
      percentiles.settle(static_cast<std::uint32_t>(first + i), std::span(values).subspan(places[i], own[i]));
  });
}

}  // namespace grid::bin
