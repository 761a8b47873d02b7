/// Random numbers that depend on a key alone, for many realisations at once.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace grid {

/// A row is a multiple of so many numbers long.
inline constexpr size_t kNoisePadding = 8;

/// Numbers with a mean of 0 and a variance of 1, from a triangular distribution. Each depends on the key and on
/// its place in the row, and on nothing else.
void fill_noise(std::uint64_t key, std::span<float> row);

/// Adds Σ weights[k]·rows[k] to `sum`, in that order.
void add_rows(std::span<const float* const> rows, const float* weights, std::span<float> sum);

}  // namespace grid
