#include "methods/kriging/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/kriging/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace grid::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::CappedTag<double, kBatch>;
using Vector = hn::Vec<Doubles>;
using Triple = std::array<Vector, 3>;

HWY_INLINE Vector all(double value) {
  return hn::Set(Doubles(), value);
}

/// e⁻ʰ for h ≥ 0, to the last digit or two: a power of two times a short Taylor series. Highway's own guards
/// against cases that cannot occur here, and takes twice as long.
HWY_INLINE Vector decay(Vector h) {
  const Doubles d;
  const hn::RebindToSigned<Doubles> whole;
  h = hn::Min(h, all(200));  // keeps all that follows clear of denormals
  const Vector shifted = hn::MulAdd(h, all(-1.4426950408889634), all(0x1.8p52));
  const Vector power = shifted - all(0x1.8p52);
  const Vector r = hn::NegMulAdd(power, all(1.9082149292705877e-10),
                                 hn::NegMulAdd(power, all(0.6931471803691238), hn::Neg(h)));
  const Vector r2 = r * r;
  const auto pair = [&](double even, double odd)
                        HWY_ATTR { return hn::MulAdd(all(1 / odd), r, all(1 / even)); };
  Vector sum = pair(479001600, 6227020800);
  sum = hn::MulAdd(sum, r2, pair(3628800, 39916800));
  sum = hn::MulAdd(sum, r2, pair(40320, 362880));
  sum = hn::MulAdd(sum, r2, pair(720, 5040));
  sum = hn::MulAdd(sum, r2, pair(24, 120));
  sum = hn::MulAdd(sum, r2, pair(2, 6));
  sum = hn::MulAdd(sum, r2, r) + all(1);
  return hn::BitCast(d, hn::BitCast(whole, sum) + hn::ShiftLeft<52>(hn::BitCast(whole, shifted)));
}

HWY_INLINE Vector correlation_of(Shape shape, Vector squared) {
  if (shape == Shape::Gaussian) return decay(squared);
  const Vector h = hn::Sqrt(squared);
  if (shape == Shape::Spherical)
    return hn::IfThenElseZero(h < all(1), all(1) - h * (all(1.5) - all(0.5) * squared));
  if (shape == Shape::Exponential) return decay(h);
  return (shape == Shape::Matern32 ? all(1) + h : hn::MulAdd(squared, all(1.0 / 3), all(1) + h)) * decay(h);
}

HWY_INLINE Triple in_ranges(const std::array<double, 5>& m, Vector x, Vector y, Vector z) {
  return {all(m[0]) * x + all(m[1]) * y, all(m[2]) * x + all(m[3]) * y, all(m[4]) * z};
}

HWY_INLINE Vector norm2(Vector x, Vector y, Vector z) {
  return hn::MulAdd(x, x, hn::MulAdd(y, y, z * z));
}

}  // namespace

/// Cholesky's factorisation, with k, 1 and z as three more rows, which so become L⁻¹k, L⁻¹1 and L⁻¹z.
KrigingProducts solve_lanes(const Covariance& covariance, std::span<const NeighbourLanes> neighbours) {
  const Doubles d;
  const size_t n = neighbours.size();
  const size_t lanes = hn::Lanes(d);
  const auto metric = covariance.metric();
  const auto row_start = [](size_t row) { return row * (row + 1) / 2; };
  thread_local Column storage;
  if (storage.size() < (row_start(n + 6) + 3 * n + 1) * kBatch)
    storage.assign((row_start(n + 6) + 3 * n + 1) * kBatch, 0);
  auto* const matrix = reinterpret_cast<Vector*>(
      storage.data() + (0 - reinterpret_cast<std::uintptr_t>(storage.data())) % 64 / sizeof(double));
  auto* const places = reinterpret_cast<Triple*>(matrix + row_start(n + 6));
  Vector* const k = matrix + row_start(n);
  Vector* const one = matrix + row_start(n + 1);
  Vector* const z = matrix + row_start(n + 2);

  KrigingProducts products{};
  for (size_t lane = 0; lane < kBatch; lane += lanes) {
    const auto load = [&](const BatchLanes& values) HWY_ATTR { return hn::LoadU(d, &values[lane]); };
    for (size_t i = 0; i < n; ++i) {
      const Triple own = places[i] = in_ranges(metric, load(neighbours[i].offset[0]),
                                               load(neighbours[i].offset[1]), load(neighbours[i].offset[2]));
      Vector* const row = matrix + row_start(i);
      for (size_t j = 0; j < i; ++j)
        row[j] = correlation_of(covariance.shape,
                                norm2(own[0] - places[j][0], own[1] - places[j][1], own[2] - places[j][2]));
      row[i] = all(1 + covariance.noise()) + load(neighbours[i].extra_noise);
      k[i] = correlation_of(covariance.shape, norm2(own[0], own[1], own[2]));
      one[i] = all(1);
      z[i] = load(neighbours[i].value);
    }
    std::fill(matrix + row_start(n + 3), matrix + row_start(n + 6), all(0));  // rows are taken four at a time
    for (size_t j = 0; j < n; ++j) {
      const Vector* const pivot_row = matrix + row_start(j);
      Vector scale = all(0);
      for (size_t i = j; i < n + 3; i += 4) {
        std::array<Vector*, 4> rows{matrix + row_start(i), matrix + row_start(i + 1), matrix + row_start(i + 2),
                                    matrix + row_start(i + 3)};
        std::array<Vector, 4> sums{rows[0][j], rows[1][j], rows[2][j], rows[3][j]};
        for (size_t c = 0; c < j; ++c) {
          for (size_t r = 0; r < 4; ++r) sums[r] = hn::NegMulAdd(rows[r][c], pivot_row[c], sums[r]);
        }
        if (i == j) scale = all(1) / hn::Sqrt(hn::Max(sums[0], all(covariance.noise())));
        for (size_t r = 0; r < 4; ++r) rows[r][j] = sums[r] * scale;
      }
    }
    const auto store = [&](const Vector* a, const Vector* b, BatchLanes& out) HWY_ATTR {
      Vector sum = all(0);
      for (size_t i = 0; i < n; ++i) sum = hn::MulAdd(a[i], b[i], sum);
      hn::StoreU(sum, d, &out[lane]);
    };
    store(k, z, products.k_z);
    store(k, one, products.k_one);
    store(k, k, products.k_k);
    store(one, one, products.one_one);
    store(one, z, products.one_z);
  }
  return products;
}

void correlate_lanes(const Covariance& covariance, const Positions& sites,
                     const std::array<BatchLanes, 3>& targets, BatchLanes* out) {
  const Doubles d;
  const auto metric = covariance.metric();
  for (size_t lane = 0; lane < kBatch; lane += hn::Lanes(d)) {
    for (size_t i = 0; i < sites.size; ++i) {
      const auto along = [&](size_t a) HWY_ATTR { return hn::LoadU(d, &targets[a][lane]) - all(sites[i][a]); };
      const Triple h = in_ranges(metric, along(0), along(1), along(2));
      hn::StoreU(correlation_of(covariance.shape, norm2(h[0], h[1], h[2])), d, &out[i][lane]);
    }
  }
}

BatchLanes sum_lanes(std::span<const double> weights, const BatchLanes* rows) {
  const Doubles d;
  BatchLanes result{};
  for (size_t lane = 0; lane < kBatch; lane += hn::Lanes(d)) {
    std::array<Vector, 4> sums{all(0), all(0), all(0), all(0)};
    size_t i = 0;
    for (; i + 4 <= weights.size(); i += 4) {
      for (size_t s = 0; s < 4; ++s)
        sums[s] = hn::MulAdd(all(weights[i + s]), hn::LoadU(d, &rows[i + s][lane]), sums[s]);
    }
    for (; i < weights.size(); ++i)
      sums[0] = hn::MulAdd(all(weights[i]), hn::LoadU(d, &rows[i][lane]), sums[0]);
    hn::StoreU((sums[0] + sums[1]) + (sums[2] + sums[3]), d, &result[lane]);
  }
  return result;
}

double correlation_at(Shape shape, double distance) {
  return hn::GetLane(correlation_of(shape, all(distance * distance)));
}

}  // namespace grid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace grid {

HWY_EXPORT(solve_lanes);
HWY_EXPORT(correlate_lanes);
HWY_EXPORT(sum_lanes);
HWY_EXPORT(correlation_at);

KrigingProducts solve_neighbourhoods(const Covariance& covariance, std::span<const NeighbourLanes> neighbours) {
  return HWY_DYNAMIC_DISPATCH(solve_lanes)(covariance, neighbours);
}

void correlate(const Covariance& covariance, const Positions& sites, const std::array<BatchLanes, 3>& targets,
               BatchLanes* out) {
  HWY_DYNAMIC_DISPATCH(correlate_lanes)(covariance, sites, targets, out);
}

BatchLanes weighted_sum(std::span<const double> weights, const BatchLanes* rows) {
  return HWY_DYNAMIC_DISPATCH(sum_lanes)(weights, rows);
}

double correlation(Shape shape, double distance) {
  return HWY_DYNAMIC_DISPATCH(correlation_at)(shape, distance);
}

}  // namespace grid
#endif
