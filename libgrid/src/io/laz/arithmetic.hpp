/// The entropy coding of LAZ: a 32-bit arithmetic decoder and its adaptive models. See M. Isenburg, "LASzip:
/// lossless compression of LiDAR data", Photogrammetric Engineering & Remote Sensing 79(2), 2013.
///
/// All of it is inline, so that a loop over points can hold its decoder in registers.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>

namespace grid::laz {

using u8 = std::uint8_t;
using u16 = std::uint16_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;

/// What is wrong with some bytes. The reader adds which file and chunk they are.
class Damage : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A little-endian field of a record whose length has been checked.
template <class T>
T load(const char* place) {
  std::array<char, sizeof(T)> raw{};
  std::memcpy(raw.data(), place, sizeof(T));
  if constexpr (std::endian::native != std::endian::little) std::ranges::reverse(raw);
  return std::bit_cast<T>(raw);
}

template <class T>
void store(char* place, T value) {
  auto raw = std::bit_cast<std::array<char, sizeof(T)>>(value);
  if constexpr (std::endian::native != std::endian::little) std::ranges::reverse(raw);
  std::memcpy(place, raw.data(), sizeof(T));
}

/// Bytes with a margin after them, which lets a decoder fetch four at a time anywhere up to their end.
class PaddedBytes {
 public:
  explicit PaddedBytes(std::string bytes = {}) : bytes_(std::move(bytes)) { bytes_.append(kMargin, '\0'); }
  const char* data() const { return bytes_.data(); }
  size_t size() const { return bytes_.size() - kMargin; }

 private:
  static constexpr size_t kMargin = 4;
  std::string bytes_;
};

/// One stream. Its value stays below its length whatever the bytes are, so damage cannot lead a model astray.
/// Reads therefore only note it, and `check` reports it.
class Decoder {
 public:
  Decoder() = default;
  /// The stream is the `size` bytes from `first`. They must lie within `bytes`, which is not copied.
  Decoder(const PaddedBytes& bytes, size_t first, size_t size) : bytes_(bytes.data() + first), size_(size) {
    value_ = next_four();
    taken_ = 4;
    if (size < 4 || value_ == length_) throw Damage("a stream has an impossible start");
  }

  u32 value() const { return value_; }
  u32 length() const { return length_; }
  size_t taken() const { return taken_; }

  /// Goes on in `bytes`, which begin with the first byte that is not yet taken.
  void continue_in(const PaddedBytes& bytes) {
    bytes_ = bytes.data();
    size_ = bytes.size();
    taken_ = 0;
  }

  /// Moves into a part of the interval, at least 2⁸ long. How many bytes that takes is all but random, so they
  /// are fetched without a branch.
  void narrow(u32 start, u32 length) {
    const u32 count = u32{length < 1U << 24} + u32{length < 1U << 16};
    value_ = static_cast<u32>((u64{value_ - start} << 32 | next_four()) << 8 * count >> 32);
    length_ = length << 8 * count;
    taken_ += count;
  }

  /// 1 to 32 bits without a model.
  u32 raw(u32 bits) {
    if (bits <= 19) [[likely]] {
      return few_raw(bits);
    }
    const u32 low = few_raw(16);
    return few_raw(bits - 16) << 16 | low;
  }

  void note_damage() { impossible_ |= 1; }

  void check() const {
    if (taken_ > size_) throw Damage("its data end before its points do");
    if (impossible_ != 0) throw Damage("it holds a code that no writer makes");
  }

  /// Writers pad a stream so that exactly all of it is taken, which is the best test of a sound one.
  void check_used_up() const {
    check();
    if (taken_ < size_) throw Damage("its points end before its data do");
  }

 private:
  u32 next_four() const { return __builtin_bswap32(load<u32>(bytes_ + std::min(taken_, size_))); }

  u32 few_raw(u32 bits) {
    const u32 step = length_ >> bits;
    const u32 result = value_ / step;
    impossible_ |= result >> bits;
    narrow(result * step, step);
    if (length_ < 1U << 24) [[unlikely]] {  // over 16 bits can need a third byte
      narrow(0, length_);
    }
    return result;
  }

  const char* bytes_ = nullptr;
  size_t size_ = 0;
  size_t taken_ = 0;
  u32 value_ = 0;
  u32 length_ = UINT32_MAX;
  u32 impossible_ = 0;
};

class BitModel {
 public:
  u32 read(Decoder& decoder) {
    const u32 split = chance_of_zero_ * (decoder.length() >> 13);
    const bool one = decoder.value() >= split;
    decoder.narrow(one ? split : 0, one ? decoder.length() - split : split);
    zeros_ += one ? 0 : 1;
    if (--reads_left_ == 0) revise();
    return one ? 1 : 0;
  }

 private:
  void revise() {
    total_ += period_;
    if (total_ > 8192) {
      total_ = (total_ + 1) / 2;
      zeros_ = (zeros_ + 1) / 2;
      if (zeros_ == total_) ++total_;
    }
    chance_of_zero_ = zeros_ * (0x8000'0000U / total_) >> 18;
    reads_left_ = period_ = std::min(5 * period_ / 4, 64U);
  }

  u32 zeros_ = 1;
  u32 total_ = 2;
  u32 chance_of_zero_ = 4096;
  u32 period_ = 4;
  u32 reads_left_ = 4;
};

/// Gives symbols below `kSymbols`. A chunk reads few of its hundreds of models, so the tables are left
/// uninitialised until the first read.
template <u32 kSymbols>
class SymbolModel {
 public:
  SymbolModel() {}  // not `= default`, with which `{}` would zero the tables
  SymbolModel(const SymbolModel&) = delete;
  SymbolModel& operator=(const SymbolModel&) = delete;

  /// Uses fewer symbols, but at least 2. Only before the first read.
  void shrink_to(u32 symbols) {
    last_ = static_cast<u16>(symbols - 1);
    shift_ = shift_for(symbols);
  }

  u32 read(Decoder& decoder) {
    // A revision is due after a period's last read; putting it off until the next read changes nothing.
    if (reads_left_ == 0) [[unlikely]] {
      revise();
    }
    --reads_left_;
    const u32 unit = decoder.length() >> 15;
    // Often one symbol is far ahead of the rest. Trying it first saves the division, and lets the processor run
    // ahead with it.
    const u32 likely_start = unit * favourite_start_;
    const u32 likely_length = unit * favourite_width_;
    if (decoder.value() - likely_start < likely_length) {
      decoder.narrow(likely_start, favourite_ == last_ ? decoder.length() - likely_start : likely_length);
      ++counts_[favourite_];
      return favourite_;
    }
    const u32 target = decoder.value() / unit;
    size_t symbol = index_[target >> shift_];
    while (starts_[symbol + 1] <= target) [[unlikely]] {
        ++symbol;
      }
    const u32 start = unit * starts_[symbol];
    // The last symbol gets the remainder, because the start after it is out of range.
    const auto end = static_cast<u32>(std::min<u64>(u64{unit} * starts_[symbol + 1], decoder.length()));
    decoder.narrow(start, end - start);
    ++counts_[symbol];
    return static_cast<u32>(symbol);
  }

 private:
  using Symbol = std::conditional_t<kSymbols <= 256, u8, u16>;
  static constexpr u32 kWhole = 1 << 15;
  static constexpr u32 kFill = 16 / sizeof(Symbol);

  static constexpr u8 shift_for(u32 symbols) {
    return symbols <= 8 ? 9 : symbols <= 16 ? 8 : symbols <= 64 ? 7 : 6;
  }

  [[gnu::noinline]] void revise() {
    const u32 symbols = last_ + 1U;
    if (period_ == 0) {
      std::fill_n(counts_.begin(), symbols, u16{1});
      total_ = symbols;
      period_ = (symbols + 6) / 2;
    } else {
      total_ += period_;
      if (total_ > kWhole) halve_counts();
      period_ = std::min(5 * period_ / 4, 8 * (symbols + 6));
    }
    reads_left_ = period_;
    make_tables();
  }

  void halve_counts() {
    total_ = 0;
    for (u32 i = 0; i <= last_; ++i) total_ += counts_[i] = static_cast<u16>((counts_[i] + 1) / 2);
  }

  void make_tables() {
    const u32 last = last_;
    const u32 shift = shift_;
    const u32 scale = 0x8000'0000U / total_;
    const u32 most = total_ - total_ / 3;
    u32 sum = 0;
    u32 start = 0;
    u32 entry = 0;
    favourite_width_ = 0;
    for (u32 i = 0; i <= last; ++i) {
      const u32 count = counts_[i];
      sum += count;
      const u32 end = scale * sum >> 16;
      starts_[i] = static_cast<u16>(start);
      if (count > most) [[unlikely]] {
        favourite_ = static_cast<u16>(i);
        favourite_start_ = static_cast<u16>(start);
        favourite_width_ = static_cast<u16>(end - start);
      }
      // Whole blocks are cheaper than exact runs, and the next symbol overwrites the excess.
      const u32 next_entry = (end + (1U << shift) - 1) >> shift;
      do {
        std::fill_n(index_.begin() + entry, kFill, static_cast<Symbol>(i));
        entry += kFill;
      } while (entry < next_entry);
      entry = next_entry;
      start = end;
    }
    index_[kWhole >> shift] = static_cast<Symbol>(last);  // a target can reach 2¹⁵ + 63
    starts_[last + 1] = UINT16_MAX;
  }

  u32 reads_left_ = 0;
  u32 period_ = 0;
  u32 total_ = 0;
  u16 last_ = kSymbols - 1;
  u16 favourite_ = 0;
  u16 favourite_start_ = 0;
  u16 favourite_width_ = 0;  ///< 0 if no symbol stands out.
  u8 shift_ = shift_for(kSymbols);
  std::array<u16, kSymbols + 1> starts_;  ///< Of each symbol's part of 2¹⁵.
  std::array<u16, kSymbols> counts_;
  std::array<Symbol, (kWhole >> shift_for(kSymbols)) + kFill>
      index_;  ///< The first symbol to try for a target.
};

template <u32 kSymbols, size_t kCount>
using SymbolModels = std::array<SymbolModel<kSymbols>, kCount>;

}  // namespace grid::laz
