/// The codings of what follows the core of a record, which all point formats share. Each `read` finds the
/// former value at `value`, as it stands in a record, and overwrites it.
#pragma once

#include "io/laz/corrector.hpp"

namespace grid::laz {

/// One extra byte.
class ByteCoder {
 public:
  static constexpr size_t kSize = 1;

  void read(Decoder& decoder, char* value) {
    store(value, static_cast<u8>(load<u8>(value) + change_.read(decoder)));
  }

 private:
  SymbolModel<256> change_;
};

/// Red, green and blue, byte by byte. The change of red predicts that of green, and both that of blue.
class ColourCoder {
 public:
  static constexpr size_t kSize = 6;

  void read(Decoder& decoder, char* value) {
    const u32 mask = mask_.read(decoder);
    const auto read_byte = [&](size_t i, int expected_change) {
      if ((mask >> i & 1) == 0) return 0;
      const int former = load<u8>(value + i);
      const auto now = static_cast<u8>(std::clamp(former + expected_change, 0, 255) + bytes_[i].read(decoder));
      store(value + i, now);
      return now - former;
    };
    const std::array red{read_byte(0, 0), read_byte(1, 0)};
    if ((mask & kNotGrey) == 0) {
      std::memcpy(value + 2, value, 2);
      std::memcpy(value + 4, value, 2);
      return;
    }
    for (size_t half = 0; half < 2; ++half) {
      const int green = read_byte(2 + half, red[half]);
      read_byte(4 + half, (red[half] + green) / 2);
    }
  }

 private:
  static constexpr u32 kNotGrey = 64;
  SymbolModel<128> mask_;
  SymbolModels<256, kSize> bytes_;
};

class InfraredCoder {
 public:
  static constexpr size_t kSize = 2;

  void read(Decoder& decoder, char* value) {
    const u32 mask = mask_.read(decoder);
    for (size_t i = 0; i < kSize; ++i) {
      if ((mask >> i & 1) != 0) bytes_[i].read(decoder, value + i);
    }
  }

 private:
  SymbolModel<4> mask_;
  std::array<ByteCoder, kSize> bytes_;
};

/// The descriptor of a waveform: its index, where its samples are, and its place and direction.
class WaveformCoder {
 public:
  static constexpr size_t kSize = 29;

  void read(Decoder& decoder, char* value) {
    store(value, static_cast<u8>(index_.read(decoder)));
    store(value + 1, position(decoder, load<u64>(value + 1), load<u32>(value + 9)));
    store(value + 9, length_.read(decoder, load<u32>(value + 9)));
    store(value + 13, place_.read(decoder, load<u32>(value + 13)));
    for (size_t axis = 0; axis < 3; ++axis) {
      char* term = value + 17 + 4 * axis;
      store(term, direction_.read(decoder, load<u32>(term), axis));
    }
  }

 private:
  u64 position(Decoder& decoder, u64 former, u32 former_length) {
    case_ = cases_[case_].read(decoder);
    if (case_ == 0) return former;
    if (case_ == 1) return former + former_length;
    if (case_ == 2) {
      jump_ = jumps_.read(decoder, jump_);
      return former + static_cast<u64>(std::int64_t{static_cast<std::int32_t>(jump_)});
    }
    const u64 low = decoder.raw(32);
    return u64{decoder.raw(32)} << 32 | low;
  }

  u32 case_ = 0;
  u32 jump_ = 0;
  SymbolModel<256> index_;
  SymbolModels<4, 4> cases_;
  Corrector<32, 1> jumps_;
  Corrector<32, 1> length_;
  Corrector<32, 1> place_;
  Corrector<32, 3> direction_;
};

}  // namespace grid::laz
