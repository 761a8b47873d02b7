#include "methods/multiscale/slopes.hpp"

namespace grid {
namespace {

/// Weighted sums over the parents, for all targets at once.
template <size_t kDims>
struct ParentMoments {
  TargetLanes total{}, value{};
  std::array<TargetLanes, kDims> offset{}, offset_value{};
  std::array<std::array<TargetLanes, kDims>, kDims> offsets{};  ///< The lower triangle.
  std::array<TargetLanes, kDims> shift{};                       ///< The offset by the kriging weights.

  void add(const ParentLanes& parent, const TargetLanes& kriging_weights) {
    TargetLanes weight;
    for (size_t l = 0; l < kTargets; ++l) {
      weight[l] = 1 / (0.1F + parent.doubt[l]);
      total[l] += weight[l];
      value[l] += weight[l] * parent.value[l];
    }
    for (size_t a = 0; a < kDims; ++a) {
      TargetLanes weighted;
      for (size_t l = 0; l < kTargets; ++l) {
        weighted[l] = weight[l] * parent.offset[a][l];
        offset[a][l] += weighted[l];
        offset_value[a][l] += weighted[l] * parent.value[l];
        shift[a][l] += kriging_weights[l] * parent.offset[a][l];
      }
      for (size_t b = 0; b <= a; ++b) {
        for (size_t l = 0; l < kTargets; ++l) offsets[a][b][l] += weighted[l] * parent.offset[b][l];
      }
    }
  }
};

template <size_t kDims>
void follow_slopes_in(std::span<const ParentLanes> parents, Conditionals& result) {
  ParentMoments<kDims> sums;
  for (size_t j = 0; j < parents.size(); ++j) sums.add(parents[j], result.weights[j]);
  for (size_t l = 0; l < kTargets; ++l) {
    Matrix spread{{{0, 0, 0}, {0, 0, 0}, {0, 0, 1}}};
    Vec rise{}, shift{};
    double size = 0;
    for (size_t a = 0; a < kDims; ++a) {
      const double centre = double{sums.offset[a][l]} / sums.total[l];
      for (size_t b = 0; b <= a; ++b)
        spread[a][b] = spread[b][a] = sums.offsets[a][b][l] - centre * sums.offset[b][l];
      rise[a] = sums.offset_value[a][l] - centre * sums.value[l];
      shift[a] = sums.shift[a][l];
      size += spread[a][a];
    }
    if (!(size > 1e-30)) continue;
    for (size_t a = 0; a < kDims; ++a)
      spread[a][a] += 0.01 * size;  // parents on one line have no slope across it
    const Vec slope = times(inverse(spread), rise);
    const double lopsided = squared_distance(shift, {}) * sums.total[l] / (0.1 * size);
    result.mean[l] -= static_cast<float>((slope[0] * shift[0] + slope[1] * shift[1] + slope[2] * shift[2]) /
                                         (1 + square(lopsided)));
  }
}

}  // namespace

void follow_slopes(std::span<const ParentLanes> parents, size_t dims, Conditionals& result) {
  (dims == 2 ? follow_slopes_in<2> : follow_slopes_in<3>)(parents, result);
}

}  // namespace grid
