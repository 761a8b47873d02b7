#include "methods/lattice/vectors.hpp"

#include <array>
#include <numeric>

#include "core/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/lattice/vectors.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// Plain loops: the compiler vectorises them for each instruction set.
HWY_BEFORE_NAMESPACE();
namespace grid::HWY_NAMESPACE {
inline namespace vectors_lanes {

double dot_part(const float* a, const float* b, size_t count) {
  constexpr size_t kSums = 32;
  std::array<double, kSums> sums{};
  size_t i = 0;
  for (; i + kSums <= count; i += kSums) {
    for (size_t k = 0; k < kSums; ++k) sums[k] += static_cast<double>(a[i + k] * b[i + k]);
  }
  for (; i < count; ++i) sums[0] += static_cast<double>(a[i] * b[i]);
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

void combine_part(double a, const float* x, double b, float* y, size_t count) {
  for (size_t i = 0; i < count; ++i) y[i] = static_cast<float>(a * x[i] + b * y[i]);
}

void advance_part(double alpha, float* HWY_RESTRICT model, const float* fresh, double beta,
                  float* HWY_RESTRICT direction, size_t count) {
  for (size_t i = 0; i < count; ++i) {
    model[i] = static_cast<float>(model[i] + alpha * direction[i]);
    direction[i] = static_cast<float>(fresh[i] + beta * direction[i]);
  }
}

}  // namespace vectors_lanes
}  // namespace grid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace grid {
namespace {
constexpr size_t kGrain = 1 << 15;
}

HWY_EXPORT(dot_part);
HWY_EXPORT(combine_part);
HWY_EXPORT(advance_part);

double dot(std::span<const float> a, std::span<const float> b) {
  return parallel_sum(a.size(), kGrain, [&](size_t first, size_t last) {
    return HWY_DYNAMIC_DISPATCH(dot_part)(&a[first], &b[first], last - first);
  });
}

void combine(double a, std::span<const float> x, double b, std::span<float> y) {
  parallel_ranges(y.size(), kGrain, [&](size_t first, size_t last) {
    HWY_DYNAMIC_DISPATCH(combine_part)(a, &x[first], b, &y[first], last - first);
  });
}

void advance(double alpha, std::span<float> model, std::span<const float> fresh, double beta,
             std::span<float> direction) {
  parallel_ranges(model.size(), kGrain, [&](size_t first, size_t last) {
    HWY_DYNAMIC_DISPATCH(advance_part)
    (alpha, &model[first], &fresh[first], beta, &direction[first], last - first);
  });
}

}  // namespace grid
#endif
