#include "methods/shepard/blend.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/shepard/blend.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace grid::HWY_NAMESPACE {
inline namespace shepard_lanes {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::CappedTag<double, 8>;
using Vector = hn::Vec<Doubles>;

HWY_INLINE Vector all(double value) {
  return hn::Set(Doubles(), value);
}

/// One channel's quadratic at one node.
template <size_t Dims>
class Quadratic {
 public:
  using Offset = std::array<Vector, Dims>;

  Quadratic(const Sites& sites, const NodalFunctions& nodal, size_t node, size_t channel)
      : base_(sites.values(channel)[node]),
        terms_(&nodal.coefficients[(node * sites.channels() + channel) * nodal_terms(Dims)]) {}

  HWY_INLINE Vector value(const Offset& o) const {
    if constexpr (Dims == 2) {
      return all(base_) + (o[0] * (k(0) * o[0] + k(1) * o[1] + k(3)) + o[1] * (k(2) * o[1] + k(4)));
    } else {
      return all(base_) + (o[0] * (k(0) * o[0] + k(1) * o[1] + k(3) * o[2] + k(6)) +
                           o[1] * (k(2) * o[1] + k(4) * o[2] + k(7)) + o[2] * (k(5) * o[2] + k(8)));
    }
  }

  HWY_INLINE Offset slope(const Offset& o) const {
    if constexpr (Dims == 2) {
      return {(k(0) + k(0)) * o[0] + k(1) * o[1] + k(3), k(1) * o[0] + (k(2) + k(2)) * o[1] + k(4)};
    } else {
      return {(k(0) + k(0)) * o[0] + k(1) * o[1] + k(3) * o[2] + k(6),
              k(1) * o[0] + (k(2) + k(2)) * o[1] + k(4) * o[2] + k(7),
              k(3) * o[0] + k(4) * o[1] + (k(5) + k(5)) * o[2] + k(8)};
    }
  }

 private:
  HWY_INLINE Vector k(size_t term) const { return all(terms_[term]); }
  double base_;
  const double* terms_;
};

template <size_t Dims>
void blend(const Sites& sites, const NodalFunctions& nodal, std::span<const std::uint32_t> nodes,
           const Group& group, bool gradient, Bands out) {
  const Doubles d;
  const Positions at = sites.positions();
  const size_t channels = sites.channels();
  for (size_t lane = 0; lane < group.size; lane += hn::Lanes(d)) {
    // Calls `add(node, offset, 1/d, √W)` for each node that reaches a lane.
    const auto for_each_node = [&](auto add) HWY_ATTR {
      for (const std::uint32_t node : nodes) {
        std::array<Vector, Dims> offset;
        Vector distance2 = all(0);
        for (size_t a = 0; a < Dims; ++a) {
          offset[a] = hn::LoadU(d, &group.axis[a][lane]) - all(at.axis[a][node]);
          distance2 += offset[a] * offset[a];
        }
        const double radius = nodal.radii[node];
        const auto within = distance2 < all(square(radius));
        if (hn::AllFalse(d, within)) continue;
        // At the site itself the weight is huge but finite, and swamps all others.
        const Vector inverse = all(1) / hn::Max(hn::Sqrt(distance2), all(1e-40 * radius));
        add(node, offset, inverse, hn::IfThenElseZero(within, inverse - all(1 / radius)));
      }
    };
    const auto store = [&](Vector values, size_t band) HWY_ATTR {
      if (lane + hn::Lanes(d) <= group.size) return hn::StoreU(values, d, out[band] + lane);
      hn::BlendedStore(values, hn::FirstN(d, group.size - lane), d, out[band] + lane);
    };
    for (size_t c = 0; c < channels; ++c) {
      Vector total = all(0);
      Vector sum = all(0);
      for_each_node([&](size_t node, const auto& offset, Vector, Vector root) HWY_ATTR {
        total += root * root;
        sum += root * root * Quadratic<Dims>(sites, nodal, node, c).value(offset);
      });
      const Vector value = sum / total;
      store(value, c);
      if (!gradient) continue;
      std::array<Vector, Dims> slopes;
      slopes.fill(all(0));
      for_each_node([&](size_t node, const auto& offset, Vector inverse, Vector root) HWY_ATTR {
        const Quadratic<Dims> own(sites, nodal, node, c);
        // Very near the site, Qₖ − Q is rounding alone, and ∇W would magnify it.
        const Vector pull =
            hn::IfThenElseZero(inverse < all(1e8 / nodal.radii[node]),
                               all(-2) * root * inverse * inverse * inverse * (own.value(offset) - value));
        const auto slope = own.slope(offset);
        for (size_t a = 0; a < Dims; ++a) slopes[a] += root * root * slope[a] + pull * offset[a];
      });
      for (size_t a = 0; a < Dims; ++a) store(slopes[a] / total, channels + c * Dims + a);
    }
  }
}

template <size_t Dims>
void extend(const Sites& sites, const NodalFunctions& nodal, std::uint32_t node, const Vec& position,
            bool gradient, Bands out) {
  const Vec site = sites.positions()[node];
  const double distance2 = squared_distance(position, site);
  const double shrink = square(nodal.radii[node]) / distance2;  // reflects the position in the rim
  std::array<Vector, Dims> offset;
  for (size_t a = 0; a < Dims; ++a) offset[a] = all(shrink * (position[a] - site[a]));
  for (size_t c = 0; c < sites.channels(); ++c) {
    const Quadratic<Dims> own(sites, nodal, node, c);
    *out[c] = hn::GetLane(own.value(offset));
    const auto slope = own.slope(offset);
    double radial = 0;
    for (size_t a = 0; a < Dims; ++a) radial += hn::GetLane(slope[a]) * (position[a] - site[a]) / distance2;
    for (size_t a = 0; gradient && a < Dims; ++a) {
      *out[sites.channels() + c * Dims + a] =
          shrink * (hn::GetLane(slope[a]) - 2 * radial * (position[a] - site[a]));
    }
  }
}

}  // namespace

void blend_group(const Sites& sites, const NodalFunctions& nodal, std::span<const std::uint32_t> nodes,
                 const Group& group, bool gradient, Bands out) {
  (sites.dims() == 2 ? blend<2> : blend<3>)(sites, nodal, nodes, group, gradient, out);
}

void extend_one(const Sites& sites, const NodalFunctions& nodal, std::uint32_t node, const Vec& position,
                bool gradient, Bands out) {
  (sites.dims() == 2 ? extend<2> : extend<3>)(sites, nodal, node, position, gradient, out);
}

}  // namespace shepard_lanes
}  // namespace grid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace grid {

HWY_EXPORT(blend_group);
HWY_EXPORT(extend_one);

void blend_nodes(const Sites& sites, const NodalFunctions& nodal, std::span<const std::uint32_t> nodes,
                 const Group& group, bool gradient, Bands out) {
  HWY_DYNAMIC_DISPATCH(blend_group)(sites, nodal, nodes, group, gradient, out);
}

void extend_node(const Sites& sites, const NodalFunctions& nodal, std::uint32_t node, const Vec& position,
                 bool gradient, Bands out) {
  HWY_DYNAMIC_DISPATCH(extend_one)(sites, nodal, node, position, gradient, out);
}

}  // namespace grid
#endif
