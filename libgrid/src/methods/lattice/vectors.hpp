/// Threaded steps of an iteration on float32 vectors. Each is computed in float64 and rounded once.
#pragma once

#include <span>

namespace grid {

/// Each product is rounded to float32; their sum is float64, in a fixed order.
double dot(std::span<const float> a, std::span<const float> b);

/// y = a·x + b·y
void combine(double a, std::span<const float> x, double b, std::span<float> y);

/// model += alpha·direction, then direction = fresh + beta·direction: one pass instead of two.
void advance(double alpha, std::span<float> model, std::span<const float> fresh, double beta,
             std::span<float> direction);

}  // namespace grid
