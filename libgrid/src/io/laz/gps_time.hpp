#pragma once

#include "io/laz/corrector.hpp"

namespace grid::laz {

/// Follows four interleaved sequences of times, each with its usual step. A time is the bits of its double.
/// Formats 0 to 5 have a symbol for "unchanged" (`kCanKeep`); the later ones say that elsewhere.
template <bool kCanKeep>
class TimeCoder {
 public:
  explicit TimeCoder(u64 time) { sequences_[0].time = time; }

  u64 read(Decoder& decoder) {
    for (u32 switches = 0; switches < sequences_.size(); ++switches) {
      Sequence& sequence = sequences_[active_];
      u32 jump = 0;  // 0 opens a sequence; 1 to 3 switch to another
      if (sequence.step == 0) {
        const u32 symbol = idle_.read(decoder);
        if (kCanKeep && symbol == 0) return sequence.time;
        if (symbol == kKeeps) return first_step(decoder, sequence);
        jump = symbol - kKeeps - 1;
      } else {
        const u32 symbol = stepping_.read(decoder);
        if (symbol < kScalings) return scaled_step(decoder, sequence, symbol);
        if (kCanKeep && symbol == kScalings) return sequence.time;
        jump = symbol - kKeeps - kScalings;
      }
      if (jump == 0) return open(decoder);
      active_ = (active_ + jump) % 4;
    }
    decoder.note_damage();
    return 0;
  }

 private:
  static constexpr u32 kKeeps = kCanKeep ? 1 : 0;
  static constexpr u32 kScalings = 511;

  struct Sequence {
    u64 time = 0;
    u32 step = 0;
    u32 outliers = 0;

    u64 advance(u32 by) { return time += static_cast<u64>(std::int64_t{static_cast<std::int32_t>(by)}); }
  };

  u64 first_step(Decoder& decoder, Sequence& sequence) {
    sequence.step = steps_.read(decoder, 0, 0);
    sequence.outliers = 0;
    return sequence.advance(sequence.step);
  }

  u64 scaled_step(Decoder& decoder, Sequence& sequence, u32 symbol) {
    const u32 factor = symbol <= 500 ? symbol : 500 - symbol;
    const u32 context = symbol == 0 ? 7
                                    : 1 + u32{symbol >= 2} + u32{symbol >= 10} + u32{symbol >= 500} +
                                          u32{symbol >= 501} + u32{symbol >= 510};
    const u32 step = steps_.read(decoder, factor * sequence.step, context);
    if (symbol == 1) {
      sequence.outliers = 0;
    } else if ((symbol == 0 || symbol == 500 || symbol == 510) && ++sequence.outliers == 4) {
      sequence.step = step;
      sequence.outliers = 0;
    }
    return sequence.advance(step);
  }

  u64 open(Decoder& decoder) {
    const u64 high = steps_.read(decoder, static_cast<u32>(sequences_[active_].time >> 32), 8);
    active_ = newest_ = (newest_ + 1) % 4;
    sequences_[active_] = {.time = high << 32 | decoder.raw(32)};
    return sequences_[active_].time;
  }

  std::array<Sequence, 4> sequences_;
  u32 active_ = 0;
  u32 newest_ = 0;
  SymbolModel<kKeeps + 5> idle_;
  SymbolModel<kKeeps + kScalings + 4> stepping_;
  Corrector<32, 9> steps_;
};

}  // namespace grid::laz
