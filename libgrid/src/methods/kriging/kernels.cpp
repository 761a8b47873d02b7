#include "methods/kriging/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/kriging/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// After highway.h.
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace grid::HWY_NAMESPACE {
inline namespace kriging_lanes {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::CappedTag<double, kBatch>;
using Floats = hn::CappedTag<float, kBatch>;
using Vector = hn::Vec<Doubles>;
using Triple = std::array<Vector, 3>;

template <class D = Doubles>
HWY_INLINE hn::Vec<D> all(double value) {
  return hn::Set(D(), static_cast<hn::TFromD<D>>(value));
}

HWY_INLINE hn::Vec<Floats> decay(hn::Vec<Floats> h) {
  const Floats d;
  const hn::RebindToSigned<Floats> whole;
  const auto c = [](double value) HWY_ATTR { return all<Floats>(value); };
  h = hn::Min(h, c(16));  // smaller correlations would breed denormals
  const auto shifted = hn::MulAdd(h, c(-1.4426950408889634), c(0x1.8p23));
  const auto r = hn::NegMulAdd(shifted - c(0x1.8p23), c(0.6931471805599453), hn::Neg(h));
  const auto r2 = r * r;
  auto sum = hn::MulAdd(c(1.0 / 720), r2, hn::MulAdd(c(1.0 / 120), r, c(1.0 / 24)));
  sum = hn::MulAdd(sum, r2, hn::MulAdd(c(1.0 / 6), r, c(0.5)));
  sum = hn::MulAdd(sum, r2, r) + c(1);
  return hn::BitCast(d, hn::BitCast(whole, sum) + hn::ShiftLeft<23>(hn::BitCast(whole, shifted)));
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

template <class D = Doubles>
HWY_INLINE hn::Vec<D> correlation_of(Shape shape, hn::Vec<D> squared) {
  if (shape == Shape::Gaussian) return decay(squared);
  const hn::Vec<D> h = hn::Sqrt(squared);
  if (shape == Shape::Spherical)
    return hn::IfThenElseZero(h < all<D>(1), all<D>(1) - h * (all<D>(1.5) - all<D>(0.5) * squared));
  if (shape == Shape::Exponential) return decay(h);
  return (shape == Shape::Matern32 ? all<D>(1) + h : hn::MulAdd(squared, all<D>(1.0 / 3), all<D>(1) + h)) *
         decay(h);
}

using Metrics = std::array<Vector, 5>;

HWY_INLINE Metrics in_all_lanes(const Metric& m) {
  return {all(m[0]), all(m[1]), all(m[2]), all(m[3]), all(m[4])};
}

template <class V>
HWY_INLINE std::array<V, 3> in_ranges(const std::array<V, 5>& m, V x, V y, V z) {
  return {m[0] * x + m[1] * y, m[2] * x + m[3] * y, m[4] * z};
}

template <class V>
HWY_INLINE V norm2(V x, V y, V z) {
  return hn::MulAdd(x, x, hn::MulAdd(y, y, z * z));
}

template <class D>
HWY_INLINE hn::Vec<D> load(const BatchLanes& values, size_t lane) {
  if constexpr (std::is_same_v<D, Doubles>) {
    return hn::LoadU(D(), &values[lane]);
  } else {
    std::array<float, kBatch> narrow;
    std::copy(values.begin(), values.end(), narrow.begin());
    return hn::LoadU(D(), &narrow[lane]);
  }
}

template <class D>
HWY_INLINE void store(hn::Vec<D> vector, BatchLanes& values, size_t lane) {
  std::array<hn::TFromD<D>, kBatch> own{};
  hn::StoreU(vector, D(), own.data());
  std::copy_n(own.begin(), hn::Lanes(D()), &values[lane]);
}

/// Cholesky's factorisation of the neighbours' correlations, with k, 1, z and a spare as four more rows, which
/// so become L⁻¹k, L⁻¹1 and so on. It borrows the thread's storage, so a thread has one at a time.
template <class D>
class Factorisation {
 public:
  using Vector = hn::Vec<D>;
  using Triple = std::array<Vector, 3>;
  using Metrics = std::array<Vector, 5>;

  explicit Factorisation(size_t count) : n_(count) {
    thread_local Column storage;
    const size_t size = (row_start(n_ + kExtraRows) + 3 * n_ + 1) * kBatch;
    if (storage.size() < size) storage.assign(size, 0);
    matrix_ = reinterpret_cast<Vector*>(
        storage.data() + (0 - reinterpret_cast<std::uintptr_t>(storage.data())) % 64 / sizeof(double));
  }

  Vector* k() const { return row(n_); }
  Vector* one() const { return row(n_ + 1); }
  Vector* z() const { return row(n_ + 2); }
  Vector* spare() const { return row(n_ + 3); }
  Vector pivot(size_t i) const { return row(i)[i]; }

  /// Clears the spare row.
  void fill(const Covariance& covariance, const Metrics& metric, std::span<const NeighbourLanes> neighbours,
            size_t lane) const {
    auto* const places = reinterpret_cast<Triple*>(row(n_ + kExtraRows));
    const Shape shape = covariance.shape;
    for (size_t i = 0; i < n_; ++i) {
      const NeighbourLanes& neighbour = neighbours[i];
      const Triple own = places[i] =
          in_ranges(metric, load<D>(neighbour.offset[0], lane), load<D>(neighbour.offset[1], lane),
                    load<D>(neighbour.offset[2], lane));
      Vector* const to = row(i);
      for (size_t j = 0; j < i; ++j)
        to[j] = correlation_of<D>(shape,
                                  norm2(own[0] - places[j][0], own[1] - places[j][1], own[2] - places[j][2]));
      to[i] = all<D>(1 + covariance.noise()) + load<D>(neighbour.extra_noise, lane);
      k()[i] = correlation_of<D>(shape, norm2(own[0], own[1], own[2]));
      one()[i] = all<D>(1);
      z()[i] = load<D>(neighbour.value, lane);
    }
    std::fill(spare(), row(n_ + kExtraRows), all<D>(0));
  }

  void factorise(double least_pivot2, size_t rows_wanted) const {
    const size_t n = n_;
    for (size_t j = 0; j < n; ++j) {
      const Vector* const pivot_row = row(j);
      Vector scale = all<D>(0);
      for (size_t i = j; i < n + rows_wanted; i += 4) {
        std::array<Vector*, 4> rows{row(i), row(i + 1), row(i + 2), row(i + 3)};
        std::array<Vector, 4> sums{rows[0][j], rows[1][j], rows[2][j], rows[3][j]};
        for (size_t c = 0; c < j; ++c) {
          for (size_t r = 0; r < 4; ++r) sums[r] = hn::NegMulAdd(rows[r][c], pivot_row[c], sums[r]);
        }
        if (i == j) {
          sums[0] = hn::Max(sums[0], all<D>(least_pivot2));
          scale = all<D>(1) / hn::Sqrt(sums[0]);
        }
        for (size_t r = 0; r < 4; ++r) rows[r][j] = sums[r] * scale;
      }
    }
  }

  Vector product(const Vector* a, const Vector* b) const {
    Vector sum = all<D>(0);
    for (size_t i = 0; i < n_; ++i) sum = hn::MulAdd(a[i], b[i], sum);
    return sum;
  }

  /// Turns L⁻¹b into K⁻¹b.
  void substitute_back(Vector* b) const {
    for (size_t i = n_; i-- > 0;) {
      b[i] = b[i] / pivot(i);
      for (size_t j = 0; j < i; ++j) b[j] = hn::NegMulAdd(row(i)[j], b[i], b[j]);
    }
  }

 private:
  static constexpr size_t kExtraRows = 7;  // rows are taken four at a time
  static constexpr size_t row_start(size_t i) { return i * (i + 1) / 2; }
  Vector* row(size_t i) const { return matrix_ + row_start(i); }

  size_t n_;
  Vector* matrix_;
};

}  // namespace

KrigingProducts solve_lanes(const Covariance& covariance, std::span<const NeighbourLanes> neighbours) {
  const Doubles d;
  const Metrics metric = in_all_lanes(covariance.metric());
  const Factorisation<Doubles> system(neighbours.size());
  KrigingProducts products{};
  for (size_t lane = 0; lane < kBatch; lane += hn::Lanes(d)) {
    system.fill(covariance, metric, neighbours, lane);
    system.factorise(covariance.noise(), 3);
    const auto put = [&](const Vector* a, const Vector* b, BatchLanes& out)
                         HWY_ATTR { hn::StoreU(system.product(a, b), d, &out[lane]); };
    put(system.k(), system.z(), products.k_z);
    put(system.k(), system.one(), products.k_one);
    put(system.k(), system.k(), products.k_k);
    put(system.one(), system.one(), products.one_one);
    put(system.one(), system.z(), products.one_z);
  }
  return products;
}

BatchLanes solve_weights_lanes(const Covariance& covariance, std::span<const NeighbourLanes> neighbours,
                               std::span<BatchLanes> weights) {
  const Doubles d;
  const Metrics metric = in_all_lanes(covariance.metric());
  const size_t n = neighbours.size();
  const Factorisation<Doubles> system(n);
  BatchLanes variances{};
  for (size_t lane = 0; lane < kBatch; lane += hn::Lanes(d)) {
    system.fill(covariance, metric, neighbours, lane);
    system.factorise(covariance.noise(), 2);
    Vector* const k = system.k();
    const Vector* const one = system.one();
    const Vector unexplained = all(1) - system.product(k, one);
    const Vector multiplier = unexplained / system.product(one, one);
    const Vector variance = all(1 + covariance.noise()) - system.product(k, k) + multiplier * unexplained;
    hn::StoreU(hn::Max(variance, all(0)), d, &variances[lane]);
    for (size_t i = 0; i < n; ++i) k[i] = hn::MulAdd(multiplier, one[i], k[i]);
    system.substitute_back(k);
    for (size_t i = 0; i < n; ++i) hn::StoreU(k[i], d, &weights[i][lane]);
  }
  return variances;
}

/// The leading part of a Cholesky factor is that of the nearer neighbours, so one factor serves every count.
template <class D>
NestedFit solve_nested_in(const Covariance& covariance, const std::array<Metric, kBatch>& metrics,
                          std::span<const NeighbourLanes> neighbours, std::span<const EvidenceLanes> evidence) {
  using Own = hn::Vec<D>;
  const D d;
  const Factorisation<D> system(neighbours.size());
  NestedFit fit{};
  for (size_t lane = 0; lane < kBatch; lane += hn::Lanes(d)) {
    std::array<Own, 5> metric;
    for (size_t m = 0; m < metric.size(); ++m) {
      BatchLanes entries;
      for (size_t l = 0; l < kBatch; ++l) entries[l] = metrics[l][m];
      metric[m] = load<D>(entries, lane);
    }
    system.fill(covariance, metric, neighbours, lane);
    for (size_t i = 0; i < neighbours.size(); ++i) system.spare()[i] = load<D>(evidence[i].skewed, lane);
    system.factorise(covariance.noise(), 4);

    Own one_one = all<D>(0), unexplained = all<D>(1), left = all<D>(1 + covariance.noise());
    Own mean_variance = all<D>(0), log_variances = all<D>(0), variance = all<D>(0);
    std::array<Own, 2> one_z{all<D>(0), all<D>(0)}, k_z = one_z, squares = one_z, estimate = one_z;
    for (size_t i = 0; i < neighbours.size(); ++i) {
      const Own one = system.one()[i], k = system.k()[i];
      const Own weight = load<D>(evidence[i].weight, lane), share = load<D>(evidence[i].share, lane);
      const Own earlier = mean_variance;
      one_one += one * one;
      mean_variance = all<D>(1) / one_one;
      // The first neighbour only gives the mean.
      const Own widening = all<D>(1) + one * one * earlier;
      const Own counted = i == 0 ? all<D>(0) : weight;
      log_variances += counted * hn::Log(d, system.pivot(i) * system.pivot(i) * widening);
      unexplained -= k * one;
      left -= k * k;
      variance += share * (left + unexplained * unexplained * mean_variance);
      for (size_t s = 0; s < 2; ++s) {
        const Own z = s == 0 ? system.z()[i] : system.spare()[i];
        const Own error = z - one * one_z[s] * earlier;
        squares[s] += counted / widening * error * error;
        one_z[s] += one * z;
        k_z[s] += k * z;
        estimate[s] += share * (k_z[s] + unexplained * one_z[s] * mean_variance);
      }
    }
    store<D>(log_variances, fit.log_variances, lane);
    store<D>(hn::Max(variance, all<D>(0)), fit.variance, lane);
    for (size_t s = 0; s < 2; ++s) {
      store<D>(estimate[s], fit.estimate[s], lane);
      store<D>(squares[s], fit.squares[s], lane);
    }
  }
  return fit;
}

NestedFit solve_nested_lanes(const Covariance& covariance, const std::array<Metric, kBatch>& metrics,
                             std::span<const NeighbourLanes> neighbours,
                             std::span<const EvidenceLanes> evidence, Precision precision) {
  if (precision == Precision::Double)
    return solve_nested_in<Doubles>(covariance, metrics, neighbours, evidence);
  Covariance steadied = covariance;
  steadied.nugget = std::max(covariance.nugget, 1e-5 * covariance.sill);  // above the rounding of a row's sum
  return solve_nested_in<Floats>(steadied, metrics, neighbours, evidence);
}

void correlate_lanes(const Covariance& covariance, const Positions& sites,
                     const std::array<BatchLanes, 3>& targets, BatchLanes* out) {
  const Doubles d;
  const Metrics metric = in_all_lanes(covariance.metric());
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

}  // namespace kriging_lanes
}  // namespace grid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace grid {

HWY_EXPORT(solve_lanes);
HWY_EXPORT(solve_weights_lanes);
HWY_EXPORT(solve_nested_lanes);
HWY_EXPORT(correlate_lanes);
HWY_EXPORT(sum_lanes);
HWY_EXPORT(correlation_at);

KrigingProducts solve_neighbourhoods(const Covariance& covariance, std::span<const NeighbourLanes> neighbours) {
  return HWY_DYNAMIC_DISPATCH(solve_lanes)(covariance, neighbours);
}

BatchLanes solve_weights(const Covariance& covariance, std::span<const NeighbourLanes> neighbours,
                         std::span<BatchLanes> weights) {
  return HWY_DYNAMIC_DISPATCH(solve_weights_lanes)(covariance, neighbours, weights);
}

NestedFit solve_nested(const Covariance& covariance, const std::array<Metric, kBatch>& metrics,
                       std::span<const NeighbourLanes> neighbours, std::span<const EvidenceLanes> evidence,
                       Precision precision) {
  return HWY_DYNAMIC_DISPATCH(solve_nested_lanes)(covariance, metrics, neighbours, evidence, precision);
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
