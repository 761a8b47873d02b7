#include "methods/multiscale/conditionals.hpp"

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/multiscale/conditionals.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace grid::HWY_NAMESPACE {
inline namespace conditional_lanes {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using TargetTag = hn::CappedTag<float, kTargets>;
using TargetVector = hn::Vec<TargetTag>;

HWY_INLINE TargetVector constant(float value) {
  return hn::Set(TargetTag(), value);
}

/// Nothing here is fused, so that every processor rounds alike. The search for a model would amplify the
/// difference.
HWY_INLINE TargetVector product_plus(TargetVector a, TargetVector b, TargetVector c) {
  return a * b + c;
}

/// Replaces squared lags by the variogram, which is linear between the table's entries and keeps its first
/// value below them. Plain loads of two entries at once are about three times as quick as gathers on AMD
/// processors.
HWY_INLINE void look_up(const float* table, TargetVector* lags2, size_t count) {
  using Table = VariogramTable;
  const TargetTag d;
  const hn::RebindToSigned<TargetTag> whole;
  constexpr size_t kLanes = hn::MaxLanes(d);
  constexpr int kShift = 23 - Table::kBitsInOctave;
  constexpr std::int32_t kFirst = (127 + Table::kFirstOctave) << 23;
  constexpr size_t kAtOnce = 32;
  alignas(64) std::array<std::int32_t, kAtOnce * kLanes> entries;
  alignas(64) std::array<float, 2 * kAtOnce * kLanes> pairs;
  for (; count > 0; lags2 += kAtOnce, count -= std::min(count, kAtOnce)) {
    const size_t now = std::min(count, kAtOnce);
    for (size_t v = 0; v < now; ++v) {
      const auto bits =
          hn::Min(hn::Max(hn::BitCast(whole, lags2[v]), hn::Set(whole, kFirst)) - hn::Set(whole, kFirst),
                  hn::Set(whole, (Table::kOctaves << 23) - 1));
      hn::Store(hn::ShiftRight<kShift>(bits), whole, &entries[v * kLanes]);
      lags2[v] = hn::ConvertTo(d, bits & hn::Set(whole, (1 << kShift) - 1)) * constant(1.0F / (1 << kShift));
    }
    for (size_t v = 0; v < now; ++v) {
      for (size_t i = v * kLanes; i < (v + 1) * kLanes; ++i)
        std::memcpy(&pairs[2 * i], table + entries[i], 2 * sizeof(float));
    }
    for (size_t v = 0; v < now; ++v) {
      TargetVector low, high;
      hn::LoadInterleaved2(d, &pairs[2 * v * kLanes], low, high);
      lags2[v] = product_plus(lags2[v], high - low, low);
    }
  }
}

/// Works on the differences from the first parent, whose covariances follow from the variogram alone. The
/// target is the last row of their Cholesky factor.
template <size_t kDims>
void condition_lanes(const SharedModel& model, const MetricLanes& metric, std::span<const ParentLanes> parents,
                     size_t lane, Conditionals& result) {
  const TargetTag d;
  const size_t n = parents.size();
  const float* const table = model.table->data();
  const auto load = [&](const TargetLanes& lanes) HWY_ATTR { return hn::Load(d, &lanes[lane]); };
  constexpr size_t kRows = kMostParents + 5;  // they are taken four at a time
  std::array<TargetVector, kRows*(kRows - 1) / 2> factor;
  const auto row = [&](size_t i) HWY_ATTR { return &factor[i * (i - 1) / 2] - 1; };  // from column 1
  std::array<std::array<TargetVector, kDims>, kMostParents + 1> places;
  for (size_t i = 0; i <= n; ++i) {
    for (size_t a = 0; a < kDims; ++a) {
      places[i][a] = hn::Zero(d);
      for (size_t b = 0; i < n && b < kDims; ++b)
        places[i][a] = product_plus(load(metric.entries[a][b]), load(parents[i].offset[b]), places[i][a]);
    }
  }
  // Until a row of the matrix is made, it holds the variogram from its place to each earlier one.
  for (size_t i = 1; i <= n; ++i) {
    for (size_t j = 0; j < i; ++j) {
      auto lag2 = (places[i][0] - places[j][0]) * (places[i][0] - places[j][0]);
      for (size_t a = 1; a < kDims; ++a)
        lag2 = product_plus(places[i][a] - places[j][a], places[i][a] - places[j][a], lag2);
      row(i)[j + 1] = lag2;
    }
  }
  look_up(table, factor.data(), n * (n + 1) / 2);
  std::array<TargetVector, kMostParents + 1> to_target, noise, to_first, inverse;
  for (size_t i = 0; i < n; ++i) {
    to_target[i] = row(n)[i + 1];
    noise[i] = product_plus(load(parents[i].doubt), to_target[i],
                            product_plus(load(parents[i].noise), constant(model.per_noise),
                                         load(parents[i].nugget_share) * constant(model.nugget)));
  }
  noise[n] = hn::Zero(d);
  for (size_t i = 1; i <= n; ++i) {
    TargetVector* const own = row(i);
    to_first[i] = own[1];
    const auto shared = to_first[i] + noise[0];
    for (size_t j = 1; j < i; ++j) own[j] = shared + (to_first[j] - own[j + 1]);
    own[i] = shared + to_first[i] + noise[i];
  }
  std::fill(row(n + 1) + 1, row(n + 4) + 1, hn::Zero(d));

  for (size_t j = 1; j <= n; ++j) {
    const TargetVector* const pivot_row = row(j);
    const auto least = pivot_row[j] * constant(1e-6F);  // below this only rounding is left
    for (size_t i = j; i <= n; i += 4) {
      const std::array<TargetVector*, 4> rows{row(i), row(i + 1), row(i + 2), row(i + 3)};
      std::array<TargetVector, 4> sums{rows[0][j], rows[1][j], rows[2][j], rows[3][j]};
      for (size_t c = 1; c < j; ++c) {
        for (size_t r = 0; r < 4; ++r) sums[r] -= rows[r][c] * pivot_row[c];
      }
      if (j == n) hn::Store(hn::Max(sums[0], least), d, &result.variance[lane]);
      // A parent that the earlier ones determine has nothing to add.
      if (i == j)
        inverse[j] = hn::IfThenElseZero(sums[0] > least, constant(1) / hn::Sqrt(hn::Max(sums[0], least)));
      for (size_t r = 0; r < 4; ++r) rows[r][j] = sums[r] * inverse[j];
    }
  }

  TargetVector* const weights = row(n);
  auto first_weight = constant(1);
  auto mean = hn::Zero(d);
  for (size_t i = n; --i > 0;) {
    const auto weight = weights[i] * inverse[i];
    for (size_t j = 1; j < i; ++j) weights[j] -= row(i)[j] * weight;
    hn::Store(weight, d, &result.weights[i][lane]);
    first_weight -= weight;
    mean = product_plus(weight, load(parents[i].value), mean);
  }
  hn::Store(to_target[0], d, &result.nearest[lane]);
  hn::Store(first_weight, d, &result.weights[0][lane]);
  hn::Store(product_plus(first_weight, load(parents[0].value), mean), d, &result.mean[lane]);
}

}  // namespace

void condition_targets(const SharedModel& model, const MetricLanes& metric,
                       std::span<const ParentLanes> parents, Conditionals& result) {
  for (size_t lane = 0; lane < kTargets; lane += hn::Lanes(TargetTag()))
    (model.dims == 2 ? condition_lanes<2> : condition_lanes<3>)(model, metric, parents, lane, result);
}

}  // namespace conditional_lanes
}  // namespace grid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace grid {

HWY_EXPORT(condition_targets);

void condition(const SharedModel& model, const MetricLanes& metric, std::span<const ParentLanes> parents,
               Conditionals& result) {
  HWY_DYNAMIC_DISPATCH(condition_targets)(model, metric, parents, result);
}

}  // namespace grid
#endif
