#include "methods/lattice/box_filter.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "core/parallel.hpp"
#include "grid/array.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/lattice/box_filter.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace grid::HWY_NAMESPACE {
inline namespace box_filter_lanes {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

/// Lines are filtered sixteen at a time, side by side in a strip that stays in the cache through all the steps.
constexpr size_t kStrip = 16;

template <int Scalings>
void box(const float* in, float* out, size_t count, size_t half, const float* scale) {
  const hn::CappedTag<double, 8> d;
  const hn::Rebind<float, decltype(d)> f;
  constexpr size_t kLanes = hn::MaxLanes(d);
  constexpr size_t kVectors = kStrip / kLanes;
  const auto load = [&](size_t k, size_t v)
                        HWY_ATTR { return hn::PromoteTo(d, hn::LoadU(f, in + k * kStrip + v * kLanes)); };
  std::array<hn::Vec<decltype(d)>, kVectors> sums;
  sums.fill(hn::Zero(d));
  for (size_t k = 0; k < std::min(half, count); ++k) {
    for (size_t v = 0; v < kVectors; ++v) sums[v] += load(k, v);
  }
  for (size_t k = 0; k < count; ++k) {
    for (size_t v = 0; v < kVectors; ++v) {
      sums[v] += (k + half < count ? load(k + half, v) : hn::Zero(d)) -
                 (k > half ? load(k - half - 1, v) : hn::Zero(d));
      auto result = hn::DemoteTo(f, sums[v]);
      for (int s = 0; s < Scalings; ++s) result *= hn::Set(f, scale[k]);
      hn::StoreU(result, f, out + k * kStrip + v * kLanes);
    }
  }
}

/// Returns whichever of the two buffers holds the result.
float* filter_strip(float* strip, float* spare, size_t count, std::span<const BoxStep> steps,
                    const float* scale) {
  for (const BoxStep& step : steps) {
    if (step.half == 0) {
      for (int s = 0; s < step.scalings; ++s) {
        for (size_t i = 0; i < count; ++i) {
          const float factor = scale[i];
          for (size_t lane = 0; lane < kStrip; ++lane) strip[i * kStrip + lane] *= factor;
        }
      }
      continue;
    }
    (step.scalings == 0 ? box<0> : step.scalings == 1 ? box<1> : box<2>)(strip, spare, count, step.half, scale);
    std::swap(strip, spare);
  }
  return strip;
}

void transpose(const float* in, size_t in_stride, float* out, size_t out_stride, size_t rows, size_t columns) {
  size_t whole_rows = 0;
  size_t whole_columns = 0;
#if HWY_TARGET != HWY_SCALAR
  const hn::FixedTag<float, 4> d;
  whole_rows = rows / 4 * 4;
  whole_columns = columns / 4 * 4;
  for (size_t r = 0; r < whole_rows; r += 4) {
    for (size_t c = 0; c < whole_columns; c += 4) {
      const auto row = [&](size_t k) HWY_ATTR { return hn::LoadU(d, in + (r + k) * in_stride + c); };
      const auto low02 = hn::InterleaveLower(d, row(0), row(2));
      const auto low13 = hn::InterleaveLower(d, row(1), row(3));
      const auto high02 = hn::InterleaveUpper(d, row(0), row(2));
      const auto high13 = hn::InterleaveUpper(d, row(1), row(3));
      hn::StoreU(hn::InterleaveLower(d, low02, low13), d, out + c * out_stride + r);
      hn::StoreU(hn::InterleaveUpper(d, low02, low13), d, out + (c + 1) * out_stride + r);
      hn::StoreU(hn::InterleaveLower(d, high02, high13), d, out + (c + 2) * out_stride + r);
      hn::StoreU(hn::InterleaveUpper(d, high02, high13), d, out + (c + 3) * out_stride + r);
    }
  }
#endif
  for (size_t r = 0; r < rows; ++r) {
    for (size_t c = r < whole_rows ? whole_columns : 0; c < columns; ++c)
      out[c * out_stride + r] = in[r * in_stride + c];
  }
}

float* scratch(size_t floats) {
  thread_local Array<float> buffer;
  if (buffer.size() < floats + kStrip) buffer.assign(floats + kStrip, 0);
  return buffer.data() + (0 - reinterpret_cast<std::uintptr_t>(buffer.data())) % 64 / sizeof(float);
}

}  // namespace

/// Up to sixteen rows.
void filter_rows(const float* in, float* out, size_t nx, size_t rows, std::span<const BoxStep> steps,
                 const float* scale) {
  constexpr size_t kPiece = 64;
  float* strip = scratch(2 * nx * kStrip);
  if (rows < kStrip) std::fill_n(strip, nx * kStrip, 0.0F);
  for (size_t x = 0; x < nx; x += kPiece)
    transpose(in + x, nx, strip + x * kStrip, kStrip, rows, std::min(kPiece, nx - x));
  const float* result = filter_strip(strip, strip + nx * kStrip, nx, steps, scale);
  for (size_t x = 0; x < nx; x += kPiece)
    transpose(result + x * kStrip, kStrip, out + x, nx, std::min(kPiece, nx - x), rows);
}

/// A few strips of columns, read together so that each row gives several cache lines.
void filter_columns(const float* in, float* out, size_t nx, size_t ny, size_t columns,
                    std::span<const BoxStep> steps, const float* scale) {
  constexpr size_t kAhead = 16;
  const size_t strips = ceil_div(columns, kStrip);
  const size_t length = (ny + 1) * kStrip;
  float* spare = scratch((strips + 1) * length);
  std::vector<float*> buffers(strips);
  for (size_t s = 0; s < strips; ++s) buffers[s] = spare + (s + 1) * length;
  if (columns % kStrip != 0) std::fill_n(buffers.back(), length, 0.0F);
  const auto copy = [&](const float* from, float* to, size_t s) {
    if (columns >= (s + 1) * kStrip) {
      std::memcpy(to, from, kStrip * sizeof(float));
    } else {
      std::copy_n(from, columns % kStrip, to);
    }
  };
  for (size_t y = 0; y < ny; ++y) {
    for (size_t s = 0; s < strips; ++s) {
      if (y + kAhead < ny) __builtin_prefetch(in + (y + kAhead) * nx + s * kStrip);
      copy(in + y * nx + s * kStrip, buffers[s] + y * kStrip, s);
    }
  }
  for (float*& buffer : buffers) {
    if (filter_strip(buffer, spare, ny, steps, scale) != buffer) std::swap(buffer, spare);
  }
  for (size_t y = 0; y < ny; ++y) {
    for (size_t s = 0; s < strips; ++s) {
      if (y + kAhead < ny) __builtin_prefetch(out + (y + kAhead) * nx + s * kStrip, 1);
      copy(buffers[s] + y * kStrip, out + y * nx + s * kStrip, s);
    }
  }
}

}  // namespace box_filter_lanes
}  // namespace grid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace grid {

HWY_EXPORT(filter_rows);
HWY_EXPORT(filter_columns);

BoxSmoother::BoxSmoother(size_t count, size_t length)
    : first_half_(std::min(length / 2, count)),
      second_half_(std::min((4 * length + 3) / 6 / 2, count)),
      scale_(count, 1.0F) {
  const std::array<BoxStep, 2> boxes{{{first_half_}, {second_half_}}};
  HWY_DYNAMIC_DISPATCH(filter_rows)(scale_.data(), scale_.data(), count, 1, boxes, nullptr);
  for (float& factor : scale_) factor = 1 / factor;
}

void BoxSmoother::run(Apply apply, size_t axis, size_t nx, std::span<const float> in,
                      std::span<float> out) const {
  const size_t a = first_half_;
  const size_t b = second_half_;
  const std::array<std::vector<BoxStep>, 4> programs{
      {{{a}, {b, 1}}, {{0, 1}, {b}, {a}}, {{a}, {b, 2}, {b}, {a}}, {{0, 1}, {b}, {a}, {a}, {b, 1}}}};
  const std::vector<BoxStep>& steps = programs[static_cast<size_t>(apply)];
  const size_t ny = in.size() / nx;
  if (a == 0) {
    if (in.data() != out.data()) std::ranges::copy(in, out.begin());
  } else if (axis == 0) {
    parallel_ranges(ny, 16, [&](size_t first, size_t last) {
      HWY_DYNAMIC_DISPATCH(filter_rows)
      (&in[first * nx], &out[first * nx], nx, last - first, steps, scale_.data());
    });
  } else {
    parallel_ranges(nx, 64, [&](size_t first, size_t last) {
      HWY_DYNAMIC_DISPATCH(filter_columns)(&in[first], &out[first], nx, ny, last - first, steps, scale_.data());
    });
  }
}

}  // namespace grid
#endif
