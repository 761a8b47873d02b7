#pragma once

#include "io/laz/arithmetic.hpp"

namespace grid::laz {

/// Decodes an integer of `kBits` bits as its difference from a prediction: first the size of the difference in
/// bits, then which difference of that size.
template <u32 kBits, size_t kContexts>
class Corrector {
 public:
  Corrector() {
    for (u32 size = 1; size < 8; ++size) values_[size - 1].shrink_to(1U << size);
  }

  /// Only the low `kBits` of the result count.
  u32 read(Decoder& decoder, u32 prediction, size_t context = 0) {
    const u32 size = sizes_[context].read(decoder);
    last_size_ = size;
    if (size == 0) return prediction + zero_or_one_.read(decoder);
    if (size == 32) [[unlikely]] {
      return prediction + 0x8000'0000U;
    }
    u32 code = values_[size - 1].read(decoder);
    if (size > 8) code = code << (size - 8) | decoder.raw(size - 8);
    // The upper half of the codes stands for code + 1, the lower for code + 1 − 2^size.
    return prediction + code + 1 - ((~code << 1) & (1U << size));
  }

  u32 last_size() const { return last_size_; }

 private:
  u32 last_size_ = 0;
  BitModel zero_or_one_;
  SymbolModels<kBits + 1, kContexts> sizes_;
  SymbolModels<256, std::min(kBits, 31U)> values_;
};

}  // namespace grid::laz
