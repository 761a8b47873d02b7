/// Sums of finite doubles whose bits do not depend on the order of the terms.
///
/// The binary places of all doubles are cut, once and for all, into digits of 64 bits. A sum adds each digit of
/// its terms apart from the others, in 128 bits and without carrying, and keeps only the few digits from the
/// highest that it has met. What it keeps is exact, and what it drops never touched the rest. This is the
/// binning of Demmel and Nguyen's reproducible summation, in integers.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

namespace grid::bin {

using Wide = __uint128_t;

/// |value| = mantissa · 2^(place − kPlaceOfOne).
struct Magnitude {
  /// Puts the border of two digits at 2⁻²⁰, so that measurements from 2⁻³² to 2⁴⁴ sum without any loss.
  static constexpr int kPlaceOfOne = 1108;

  explicit Magnitude(double value) {
    const auto bits = std::bit_cast<std::uint64_t>(value);
    const auto exponent = static_cast<int>(bits >> 52 & 0x7FF);
    mantissa = (bits & ((1ULL << 52) - 1)) | std::uint64_t{exponent > 0} << 52;
    place = std::max(exponent, 1) + kPlaceOfOne - 1075;
  }

  std::uint64_t mantissa;
  int place;
};

/// The `kKept` highest digits of a sum of integers of `kBits` bits.
template <int kKept, int kBits>
class DigitSums {
 public:
  /// Adds or subtracts `term` · 2^place.
  void add(Wide term, int place, bool negative) {
    if (const int top = (place + kBits - 1) / 64; top > top_) raise(top);
    const int shift = place % 64;
    const Wide upper = term >> 1 >> (63 - shift);
    const std::array digits{static_cast<std::uint64_t>(term) << shift, static_cast<std::uint64_t>(upper),
                            static_cast<std::uint64_t>(upper >> 64)};
    const Wide flip = negative ? ~Wide{0} : 0;
    for (int d = 0; d < (kBits + 126) / 64; ++d) {
      const int kept = place / 64 + d - lowest();
      if (kept >= 0 && kept < kKept) put(kept, get(kept) + ((digits[d] ^ flip) - flip));
    }
  }

  /// The number of the lowest digit that is kept.
  int lowest() const { return top_ - (kKept - 1); }

  /// The sum with its carries done, in two's complement, from the lowest digit up.
  std::array<std::uint64_t, kKept + 1> total() const {
    std::array<std::uint64_t, kKept + 1> digits{};
    __int128_t carry = 0;
    for (int d = 0; d < kKept; ++d) {
      carry += static_cast<__int128_t>(get(d));
      digits[d] = static_cast<std::uint64_t>(carry);
      carry >>= 64;
    }
    digits[kKept] = static_cast<std::uint64_t>(carry);
    return digits;
  }

 private:
  Wide get(int digit) const { return Wide{halves_[digit][1]} << 64 | halves_[digit][0]; }
  void put(int digit, Wide sum) {
    halves_[digit] = {static_cast<std::uint64_t>(sum), static_cast<std::uint64_t>(sum >> 64)};
  }

  void raise(int top) {
    const int by = top - top_;
    for (int d = 0; d < kKept; ++d) put(d, d + by < kKept ? get(d + by) : 0);
    top_ = top;
  }

  std::array<std::array<std::uint64_t, 2>, kKept> halves_{};  // a `Wide` would be aligned to 16 bytes
  int top_ = 1;
};

/// Σx², to at least 129 bits of the largest square.
class SumOfSquares {
 public:
  void add(double value) {
    const Magnitude x(value);
    sums_.add(Wide{x.mantissa} * x.mantissa, 2 * x.place, false);
  }

 private:
  friend class Sum;
  DigitSums<3, 106> sums_;
};

/// Σx, to at least 65 bits of the largest term.
class Sum {
 public:
  void add(double value) {
    const Magnitude x(value);
    sums_.add(x.mantissa, x.place, value < 0);
  }

  double value() const { return mean(1); }
  double mean(std::uint64_t count) const;
  /// √(n·Σx² − (Σx)²) / n. Values close enough for the difference to cancel are summed exactly, and it is taken
  /// in integers, so a large common offset costs no accuracy.
  double deviation(const SumOfSquares& squares, std::uint64_t count) const;

 private:
  DigitSums<2, 53> sums_;
};

}  // namespace grid::bin
