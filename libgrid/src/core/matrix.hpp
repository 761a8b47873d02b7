/// Linear maps of positions.
#pragma once

#include "core/box.hpp"

namespace grid {

/// By rows.
using Matrix = std::array<Vec, 3>;

inline constexpr Matrix kIdentity{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

inline Vec times(const Matrix& m, const Vec& v) {
  const auto row = [&](size_t r) { return m[r][0] * v[0] + m[r][1] * v[1] + m[r][2] * v[2]; };
  return {row(0), row(1), row(2)};
}

inline Matrix transposed(const Matrix& m) {
  return {{{m[0][0], m[1][0], m[2][0]}, {m[0][1], m[1][1], m[2][1]}, {m[0][2], m[1][2], m[2][2]}}};
}

inline Matrix times(const Matrix& a, const Matrix& b) {
  const Matrix columns = transposed(b);
  return {times(columns, a[0]), times(columns, a[1]), times(columns, a[2])};
}

inline Matrix scaled(Matrix m, double factor) {
  for (Vec& row : m) row = {factor * row[0], factor * row[1], factor * row[2]};
  return m;
}

inline Matrix inverse(const Matrix& m) {
  Matrix adjugate{};
  for (size_t r = 0; r < 3; ++r) {
    const Vec& a = m[(r + 1) % 3];
    const Vec& b = m[(r + 2) % 3];
    for (size_t c = 0; c < 3; ++c)
      adjugate[c][r] = a[(c + 1) % 3] * b[(c + 2) % 3] - a[(c + 2) % 3] * b[(c + 1) % 3];
  }
  return scaled(adjugate, 1 / (m[0][0] * adjugate[0][0] + m[0][1] * adjugate[1][0] + m[0][2] * adjugate[2][0]));
}

}  // namespace grid
