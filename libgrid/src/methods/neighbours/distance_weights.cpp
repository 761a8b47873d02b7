#include "methods/neighbours/distance_weights.hpp"

#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/neighbours/distance_weights.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace grid::HWY_NAMESPACE {
inline namespace distance_weights_lanes {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::CappedTag<double, 8>;
using Lanes = std::array<double, kGroupSize>;
using Kernel = Weighting::Kernel;

class Weigher {
 public:
  Weigher(const PointTree& tree, const Positions& sites, const Weighting& weighting)
      : tree_(tree),
        sites_(sites),
        w_(weighting),
        nearest_(weighting.nearest < sites.size ? weighting.nearest : 0) {}

  /// False if the group should be halved.
  bool weigh(const Group& group, WeightGroup& result) {
    radius_.fill(w_.radius);
    if (!(nearest_ > 0 ? find_nearest(group) : find_inside(group))) return false;
    turn_into_weights(result.totals);
    result.sites = {found_.sites.data(), found_.count};
    result.weights = matrix_.data();
    return true;
  }

 private:
  double arc(double chord) const {
    return w_.sphere_radius > 0
               ? 2 * w_.sphere_radius * std::asin(std::min(1.0, chord / (2 * w_.sphere_radius)))
               : chord;
  }

  /// Gathers candidates, and fills the matrix with their squared distances from each lane.
  bool measure(const Group& group, double reach, size_t limit) {
    if (!found_.gather(tree_, sites_, group.box, reach, limit)) return false;
    const Doubles d;
    // The selection takes four rows at a time.
    matrix_.resize((found_.count + 3) * kGroupSize);
    std::fill_n(&matrix_[found_.count * kGroupSize], 3 * kGroupSize, kInfinity);
    const bool solid = sites_.dims() == 3;
    for (size_t lane = 0; lane < kGroupSize; lane += hn::Lanes(d)) {
      for (size_t c = 0; c < found_.count; ++c) {
        const auto along = [&](size_t a) HWY_ATTR {
          const auto offset = hn::LoadU(d, &group.axis[a][lane]) - hn::Set(d, found_.axis[a][c]);
          return offset * offset;
        };
        hn::StoreU(solid ? along(0) + along(1) + along(2) : along(0) + along(1), d,
                   &matrix_[c * kGroupSize + lane]);
      }
    }
    for (size_t i = 0; w_.sphere_radius > 0 && i < found_.count * kGroupSize; ++i)
      matrix_[i] = square(arc(std::sqrt(matrix_[i])));
    return true;
  }

  /// Each lane's `count` least squared distances, in order, by sinking every row through them.
  void select(size_t count) {
    const Doubles d;
    best_.assign(count * kGroupSize, kInfinity);
    for (size_t c = 0; c < found_.count; c += 4) {
      for (size_t lane = 0; lane < kGroupSize; lane += hn::Lanes(d)) {
        std::array<hn::Vec<Doubles>, 4> sinking;
        for (size_t r = 0; r < 4; ++r) sinking[r] = hn::LoadU(d, &matrix_[(c + r) * kGroupSize + lane]);
        for (double* place = &best_[lane]; place < best_.data() + best_.size(); place += kGroupSize) {
          auto held = hn::LoadU(d, place);
          for (auto& value : sinking) {
            const auto lesser = hn::Min(held, value);
            value = hn::Max(held, value);
            held = lesser;
          }
          hn::StoreU(held, d, place);
        }
      }
    }
  }

  std::span<const double> ranked(size_t rank) const {
    return std::span(best_).subspan((rank - 1) * kGroupSize, kGroupSize);
  }

  /// No position of the group has its `count`-th neighbour further than this.
  double sure_reach(const Group& group, size_t count) {
    tree_.nearest(group.box.centre(), count, near_);
    return arc(std::sqrt(near_.back().first) + group.box.diagonal() / 2) * (1 + 1e-12);
  }

  /// The first radius of the growing series that has a site at this squared distance inside.
  double grown_radius(double squared) const {
    const double steps = std::floor(std::log(std::sqrt(squared) / (w_.radius * w_.rim)) / std::log(1.1)) + 1;
    return w_.radius * std::pow(1.1, std::max(steps, 0.0));
  }

  bool find_nearest(const Group& group) {
    const double cap = w_.grow_to > 0 ? kInfinity : w_.radius;
    const size_t limit = 12 * nearest_ + 64;
    // The last group's reach is usually enough; what is then found shows whether it was.
    const auto suffices = [&](double reach, size_t most) {
      if (!measure(group, std::min(reach, cap), most)) return false;
      select(nearest_);
      const double needed = std::sqrt(std::ranges::max(ranked(nearest_)));
      guess_ = std::min(1.15 * needed, cap);
      return needed <= reach || reach >= cap;
    };
    if (guess_ == 0 || !suffices(guess_, limit)) {
      if (!suffices(sure_reach(group, nearest_), group.size > 1 ? limit : SIZE_MAX) && group.size > 1)
        return false;
    }
    for (size_t lane = 0; w_.grow_to > 0 && lane < kGroupSize; ++lane) {
      if (ranked(w_.least)[lane] > square(w_.radius * w_.rim))
        radius_[lane] = grown_radius(ranked(w_.grow_to)[lane]);
    }
    return true;
  }

  bool find_inside(const Group& group) {
    if (group.size > 1 && group.box.diagonal() > 2 * w_.radius && w_.grow_to == 0) return false;
    if (!measure(group, w_.radius, group.size > 1 && group.box.diagonal() > 2 * w_.radius ? 256 : SIZE_MAX))
      return false;
    if (w_.grow_to == 0) return true;
    select(w_.least);
    const double inside2 = square(w_.radius * w_.rim);
    if (std::ranges::max(ranked(w_.least)) <= inside2) return true;
    Lanes least{};
    std::ranges::copy(ranked(w_.least), least.begin());
    const double reach = std::max(w_.radius, 1.1001 * sure_reach(group, w_.grow_to));
    if (!measure(group, reach, group.size > 1 && group.box.diagonal() > reach / 2 ? 256 : SIZE_MAX))
      return false;
    select(w_.grow_to);
    for (size_t lane = 0; lane < kGroupSize; ++lane) {
      if (least[lane] > inside2) radius_[lane] = grown_radius(ranked(w_.grow_to)[lane]);
    }
    return true;
  }

  /// What vector instructions cannot do; `base` is in the lanes of `chosen` only.
  template <class Vector, class Mask>
  HWY_INLINE Vector finish(Vector base, Mask chosen) const {
    const Doubles d;
    const double power = w_.kernel == Kernel::Inverse ? w_.power / 2 : w_.power;
    if (w_.kernel != Kernel::Cosine && (power == 1 || power == 2 || power == 0.5 || power == 1.5)) {
      return power == 1     ? base
             : power == 2   ? base * base
             : power == 0.5 ? hn::Sqrt(base)
                            : base * hn::Sqrt(base);
    }
    std::array<double, 8> values{};
    hn::StoreU(hn::IfThenElse(chosen, base, hn::Set(d, -1)), d, values.data());
    for (double& value : std::span(values).first(hn::Lanes(d))) {
      // sin²(π·b/2) is the cosine bell of 1 − b, and keeps its digits at the rim.
      if (value >= 0)
        value = w_.kernel == Kernel::Cosine ? square(std::sin(std::numbers::pi / 2 * value))
                                            : std::pow(value, power);
    }
    return hn::LoadU(d, values.data());
  }

  void turn_into_weights(Lanes& totals) {
    const Doubles d;
    const auto one = hn::Set(d, 1);
    for (size_t lane = 0; lane < kGroupSize; lane += hn::Lanes(d)) {
      double* const column = &matrix_[lane];
      const auto radius = hn::LoadU(d, &radius_[lane]);
      const auto inside2 = (radius * hn::Set(d, w_.rim)) * (radius * hn::Set(d, w_.rim));
      const auto last = nearest_ > 0 ? hn::LoadU(d, &ranked(nearest_)[lane]) : hn::Set(d, kInfinity);
      auto ties = hn::Zero(d);  // how many at exactly the last distance still count, first come first served
      for (size_t rank = 1; rank <= nearest_; ++rank)
        ties += hn::IfThenElseZero(hn::LoadU(d, &ranked(rank)[lane]) == last, one);
      // Weights are relative to the nearest site's, so that no power overflows.
      auto closest = hn::Set(d, kInfinity);
      for (size_t c = 0; c < found_.count; ++c)
        closest = hn::Min(closest, hn::LoadU(d, column + c * kGroupSize));
      const auto inverse_radius = one / radius;
      auto total = hn::Zero(d);
      auto count = hn::Zero(d);
      for (size_t c = 0; c < found_.count; ++c) {
        const auto distance2 = hn::LoadU(d, column + c * kGroupSize);
        const auto tied = distance2 == last;
        const auto chosen =
            hn::And(hn::Or(distance2 < last, hn::And(tied, ties > hn::Zero(d))), distance2 <= inside2);
        ties -= hn::IfThenElseZero(tied, one);
        const auto base = w_.kernel == Kernel::Inverse
                              ? hn::IfThenElse(distance2 == closest, one, closest / distance2)
                              : hn::Max(one - hn::Sqrt(distance2) * inverse_radius, hn::Zero(d));
        const auto weight = hn::IfThenElseZero(chosen, finish(base, hn::And(chosen, base > hn::Zero(d))));
        hn::StoreU(hn::Max(weight, hn::Zero(d)), d, column + c * kGroupSize);
        total += hn::Max(weight, hn::Zero(d));
        count += hn::IfThenElseZero(chosen, one);
      }
      const auto enough = count >= hn::Set(d, w_.grow_to > 0 ? 1 : static_cast<double>(w_.least));
      hn::StoreU(hn::IfThenElseZero(enough, total), d, &totals[lane]);
    }
  }

  const PointTree& tree_;
  Positions sites_;
  Weighting w_;
  size_t nearest_;
  double guess_ = 0;
  Candidates found_;
  std::vector<PointTree::Neighbour> near_;
  Column matrix_;
  Column best_;
  Lanes radius_{};
};

}  // namespace

void weigh_groups(const PointTree& tree, const Positions& sites, const Weighting& weighting,
                  const Positions& at, const std::function<void(const WeightGroup&)>& use) {
  Weigher weigher(tree, sites, weighting);
  for_each_group(at, [&](size_t first, const Group& group) HWY_ATTR {
    WeightGroup result{.first = first, .size = group.size, .sites = {}};
    if (!weigher.weigh(group, result)) return false;
    use(result);
    return true;
  });
}

void mix_values(const WeightGroup& group, const Column& values, double* out) {
  const Doubles d;
  Lanes sums{};
  for (size_t lane = 0; lane < group.size; lane += hn::Lanes(d)) {
    auto sum = hn::Zero(d);
    for (size_t c = 0; c < group.sites.size(); ++c) {
      sum += hn::LoadU(d, group.weights + c * kGroupSize + lane) *
             hn::Set(d, values[static_cast<size_t>(group.sites[c])]);
    }
    const auto total = hn::LoadU(d, &group.totals[lane]);
    hn::StoreU(hn::IfThenElse(total > hn::Zero(d), sum / total, hn::Set(d, kNaN)), d, &sums[lane]);
  }
  std::copy_n(sums.begin(), group.size, out);
}

template <size_t Vectors>
HWY_INLINE void mix_samples(std::span<const std::pair<const float*, float>> terms, size_t first, float* out) {
  const hn::CappedTag<float, kTracePadding> d;
  std::array<hn::Vec<decltype(d)>, Vectors> sums;
  sums.fill(hn::Zero(d));
  for (const auto& [trace, weight] : terms) {
    for (size_t v = 0; v < Vectors; ++v)
      sums[v] = hn::MulAdd(hn::Set(d, weight), hn::LoadU(d, trace + first + v * hn::Lanes(d)), sums[v]);
  }
  for (size_t v = 0; v < Vectors; ++v) hn::StoreU(sums[v], d, out + first + v * hn::Lanes(d));
}

void mix_whole_traces(const WeightGroup& group, size_t lane, const float* traces, size_t stride, size_t count,
                      double gain, float* out) {
  thread_local std::vector<std::pair<const float*, float>> storage;
  if (storage.size() <= group.sites.size()) storage.resize(2 * group.sites.size() + 1);
  auto* const terms = storage.data();
  const double scale = gain / group.totals[lane];
  size_t used = 0;
  for (size_t c = 0; c < group.sites.size(); ++c) {
    const double weight = group.weights[c * kGroupSize + lane];
    terms[used] = {traces + static_cast<size_t>(group.sites[c]) * stride, static_cast<float>(weight * scale)};
    used += weight > 0 ? 1 : 0;
  }
  const size_t lanes = hn::Lanes(hn::CappedTag<float, kTracePadding>());
  size_t first = 0;
  for (; first + 8 * lanes <= count; first += 8 * lanes) mix_samples<8>({terms, used}, first, out);
  for (; first < count; first += lanes) mix_samples<1>({terms, used}, first, out);
}

}  // namespace distance_weights_lanes
}  // namespace grid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace grid {

HWY_EXPORT(weigh_groups);
HWY_EXPORT(mix_values);
HWY_EXPORT(mix_whole_traces);

DistanceWeights::DistanceWeights(SitesPtr sites, const Weighting& weighting)
    : sites_(std::move(sites)), tree_(*sites_, kLeafSize), weighting_(weighting) {
  weighting_.grow_to = std::min(weighting_.grow_to, sites_->size());
}

void DistanceWeights::for_each_group(const Positions& at,
                                     const std::function<void(const WeightGroup&)>& use) const {
  HWY_DYNAMIC_DISPATCH(weigh_groups)(tree_, sites_->positions(), weighting_, at, use);
}

void mix_channel(const WeightGroup& group, const Column& values, double* out) {
  HWY_DYNAMIC_DISPATCH(mix_values)(group, values, out);
}

void mix_traces(const WeightGroup& group, size_t lane, const float* traces, size_t stride, size_t count,
                double gain, float* out) {
  HWY_DYNAMIC_DISPATCH(mix_whole_traces)(group, lane, traces, stride, count, gain, out);
}

}  // namespace grid
#endif
