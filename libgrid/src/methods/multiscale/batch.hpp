/// Gathers targets and their parents into vector lanes.
#pragma once

#include "methods/multiscale/conditionals.hpp"
#include "methods/multiscale/readings.hpp"
#include "methods/space_index.hpp"

namespace grid {

/// Every parent has this much doubt. It keeps a very smooth model from shooting off beside a line.
inline constexpr double kLeastDoubt = 4e-3;

/// The lanes hold floats, so lengths and values enter them in units of about their own size.
struct Units {
  double length = 1;
  double value = 1;
};

/// Calls `visit(j, nearness)` for the first `count` neighbours, and adds to their doubts so that they fade out
/// before the one after them. The surface then has no seam where a neighbour changes. The nearness falls from
/// 1 to 0 in the same way. The rim follows means of many distances, since any single one has creases.
template <class Visit>
void fade_out(Neighbours near, size_t count, std::span<double> doubts, Visit visit) {
  double inner = 0;
  double outer = 0;
  for (size_t j = 0; near.size() > count && j < count / 2; ++j) {
    inner += near[j].first;
    outer += near[count - j].first;
  }
  const double rim = outer / static_cast<double>(count >> 1);
  const double per_span = outer > inner ? static_cast<double>(count >> 1) / (1.5 * (outer - inner)) : 0;
  for (size_t j = 0; j < std::min(count, near.size()); ++j) {
    const double nearness = per_span > 0 ? std::clamp((rim - near[j].first) * per_span, 0.0, 1.0) : 1;
    doubts[j] += 0.3 * square(square(1 - nearness) / (nearness + 1e-6));
    visit(j, nearness);
  }
}

class TargetBatch {
 public:
  TargetBatch(const Space& space, const Units& units, size_t width)
      : space_(&space), per_length_(1 / units.length), per_value_(1 / units.value), parents_(width) {}

  std::span<const ParentLanes> parents() const { return parents_; }

  /// Places a target's parents, which have no values and no noise yet. `doubts` come on top of the least.
  void place(size_t lane, const Vec& target, const Positions& sites, std::span<const std::uint32_t> parents,
             const double* doubts) {
    const auto put = [&](size_t dims, auto offset_of) {
      for (size_t j = 0; j < parents_.size(); ++j) {
        const Vec offset = parents.empty() ? Vec{} : offset_of(parents[std::min(j, parents.size() - 1)]);
        for (size_t a = 0; a < dims; ++a)
          parents_[j].offset[a][lane] = static_cast<float>(per_length_ * offset[a]);
        parents_[j].doubt[lane] =
            j < parents.size() ? static_cast<float>(kLeastDoubt + doubts[j]) : ParentLanes::kAbsent;
      }
    };
    if (sites.dims() == 2)
      return put(2, [&](size_t i) {
        return Vec{sites.axis[0][i] - target[0], sites.axis[1][i] - target[1], 0};
      });
    put(3, [&, axes = space_->axes_at(target)](size_t i) {
      return times(
          axes, Vec{sites.axis[0][i] - target[0], sites.axis[1][i] - target[1], sites.axis[2][i] - target[2]});
    });
  }

  template <class Value>
  void set_values(size_t lane, std::span<const std::uint32_t> parents, Value value_of) {
    for (size_t j = 0; j < parents_.size(); ++j)
      parents_[j].value[lane] = j < parents.size() ? static_cast<float>(per_value_ * value_of(parents[j])) : 0;
  }

  void set_noise(size_t lane, std::span<const std::uint32_t> parents, const Readings& observations,
                 double factor = 1) {
    for (size_t j = 0; j < parents.size(); ++j) {
      parents_[j].nugget_share[lane] = static_cast<float>(factor * observations.nugget_share(parents[j]));
      parents_[j].noise[lane] =
          static_cast<float>(std::min(factor * square(per_value_) * observations.noise(parents[j]), 1e8));
    }
  }

 private:
  const Space* space_;
  double per_length_, per_value_;
  std::vector<ParentLanes> parents_;
};

}  // namespace grid
