#pragma once

#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

namespace grid {

/// SplitMix64's mixing step. Unlike the standard distributions it gives the same numbers with every compiler.
constexpr std::uint64_t scramble(std::uint64_t x) {
  x += 0x9E3779B97F4A7C15;
  x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9;
  x = (x ^ x >> 27) * 0x94D049BB133111EB;
  return x ^ x >> 31;
}

/// 0 … count − 1 in an order fixed by `seed`.
inline std::vector<std::uint32_t> shuffled_indices(size_t count, std::uint64_t seed) {
  std::vector<std::uint32_t> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  for (size_t i = count; i > 1; --i) std::swap(indices[i - 1], indices[scramble(scramble(seed) + i) % i]);
  return indices;
}

}  // namespace grid
