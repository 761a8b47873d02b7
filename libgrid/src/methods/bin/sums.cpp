#include "methods/bin/sums.hpp"

#include <cmath>

namespace grid::bin {
namespace {

/// An integer, from its lowest digit up.
template <size_t kDigits>
using Integer = std::array<std::uint64_t, kDigits>;

/// Returns whether the difference is negative.
template <size_t kDigits>
bool subtract(Integer<kDigits>& from, const Integer<kDigits>& amount) {
  bool borrow = false;
  for (size_t d = 0; d < kDigits; ++d) {
    const Wide difference = Wide{from[d]} - amount[d] - Wide{borrow};
    from[d] = static_cast<std::uint64_t>(difference);
    borrow = difference >> 64 != 0;
  }
  return borrow;
}

/// Returns whether it was negative.
template <size_t kDigits>
bool drop_sign(Integer<kDigits>& number) {
  if (number.back() >> 63 == 0) return false;
  Integer<kDigits> negated{};
  subtract(negated, number);
  number = negated;
  return true;
}

template <size_t kA, size_t kB>
Integer<kA + kB> product(const Integer<kA>& a, const Integer<kB>& b) {
  Integer<kA + kB> result{};
  for (size_t i = 0; i < kA; ++i) {
    Wide carry = 0;
    for (size_t j = 0; j < kB; ++j) {
      carry += Wide{a[i]} * b[j] + result[i + j];
      result[i + j] = static_cast<std::uint64_t>(carry);
      carry >>= 64;
    }
    result[i + kB] = static_cast<std::uint64_t>(carry);
  }
  return result;
}

/// The spare bits of a long double let the mean of equal values be that value.
template <size_t kDigits>
long double as_real(const Integer<kDigits>& number) {
  long double real = 0;
  for (size_t d = kDigits; d-- > 0;) real = real * 0x1p64L + static_cast<long double>(number[d]);
  return real;
}

double scaled_quotient(long double number, std::uint64_t count, int lowest_digit) {
  return std::ldexp(static_cast<double>(number / static_cast<long double>(count)),
                    64 * lowest_digit - Magnitude::kPlaceOfOne);
}

}  // namespace

double Sum::mean(std::uint64_t count) const {
  auto sum = sums_.total();
  const bool negative = drop_sign(sum);
  const double size = scaled_quotient(as_real(sum), count, sums_.lowest());
  return negative ? -size : size;
}

double Sum::deviation(const SumOfSquares& squares, std::uint64_t count) const {
  auto sum = sums_.total();
  drop_sign(sum);
  // The same largest term set both windows, so that of the squares starts at most one digit above that of
  // (Σx)².
  const bool one_digit_up = squares.sums_.lowest() > 2 * sums_.lowest();
  auto spread = product(squares.sums_.total(), one_digit_up ? Integer<2>{0, count} : Integer<2>{count, 0});
  if (subtract(spread, product(sum, sum))) return 0;
  return scaled_quotient(std::sqrt(as_real(spread)), count, sums_.lowest());
}

}  // namespace grid::bin
