/// The model's one piece of arithmetic: the distribution of the field at a target, given its values at a few
/// parents nearby. That is ordinary kriging, here with another target in each vector lane.
#pragma once

#include "methods/multiscale/variogram.hpp"

namespace grid {

inline constexpr size_t kTargets = 16;
inline constexpr size_t kMostParents = 40;
using TargetLanes = std::array<float, kTargets>;

/// The same-numbered parent of sixteen targets. The first should be the nearest.
struct alignas(64) ParentLanes {
  static constexpr float kAbsent = 1e12F;
  std::array<TargetLanes, 3> offset{};  ///< From the target.
  TargetLanes value{};
  // A parent is taken to be measured with a variance that is the sum of three parts:
  TargetLanes nugget_share{};  ///< so many nuggets,
  TargetLanes noise{};         ///< a stated variance,
  TargetLanes doubt{};         ///< and so many times the variogram at its lag. `kAbsent` leaves it out.
};

/// What turns each target's offsets into ranges.
struct alignas(64) MetricLanes {
  std::array<std::array<TargetLanes, 3>, 3> entries{};

  void set(size_t lane, const Matrix& metric) {
    for (size_t k = 0; k < 9; ++k) entries[k / 3][k % 3][lane] = static_cast<float>(metric[k / 3][k % 3]);
  }
};

/// What all targets share. Variances are in sills.
struct SharedModel {
  const VariogramTable* table;
  size_t dims;
  float nugget = 0;
  float per_noise = 0;  ///< The sills in one unit of `ParentLanes::noise`.
};

struct alignas(64) Conditionals {
  TargetLanes mean;      ///< The weighted sum of the parents' values.
  TargetLanes variance;  ///< Of the field itself, without any noise at the target.
  TargetLanes nearest;   ///< The variogram between the target and its first parent.
  std::array<TargetLanes, kMostParents> weights;
};

/// A lane's results depend on no other lane.
void condition(const SharedModel& model, const MetricLanes& metric, std::span<const ParentLanes> parents,
               Conditionals& result);

}  // namespace grid
