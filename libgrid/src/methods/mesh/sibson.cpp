#include "methods/mesh/sibson.hpp"

#include <bit>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/mesh/sibson.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace grid::HWY_NAMESPACE {
inline namespace sibson_lanes {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::CappedTag<double, 4>;
using Vector = hn::Vec<Doubles>;

/// Relative to the nodes.
struct Place {
  Vector x, y;
};

HWY_INLINE Place relative(Xy point, Vector x, double y) {
  return {hn::Set(Doubles(), point.x) - x, hn::Set(Doubles(), point.y - y)};
}

/// Gives the centre, and whether the nodes lie within.
HWY_INLINE hn::Mask<Doubles> holds(const SibsonScan::Circle& circle, Vector x, double y, Place& centre) {
  const Place first = relative(circle.first, x, y);
  const Place offset{hn::Set(Doubles(), circle.offset.x), hn::Set(Doubles(), circle.offset.y)};
  centre = {first.x + offset.x, first.y + offset.y};
  return first.x * (centre.x + offset.x) + first.y * (centre.y + offset.y) < hn::Zero(Doubles());
}

/// Adds one triangle's terms of the shoelace formula at a vector of nodes.
HWY_INLINE void add_terms(const Mesh& mesh, const SibsonScan::Disc& disc, Vector x, double y, double* sums,
                          size_t plane) {
  const Doubles d;
  Place centre;
  const auto inside = holds(disc.own, x, y, centre);
  const Vector half = hn::Set(d, 0.5);
  std::array<Place, 3> corner;
  std::array<Vector, 3> length2, area{hn::Zero(d), hn::Zero(d), hn::Zero(d)};
  for (size_t k = 0; k < 3; ++k) {
    corner[k] = relative(mesh.vertex(disc.vertices[k]), x, y);
    length2[k] = corner[k].x * corner[k].x + corner[k].y * corner[k].y;
  }
  for (size_t k = 0; k < 3; ++k) {
    const size_t from = (k + 1) % 3;
    const size_t to = (k + 2) % 3;
    const Place& u = corner[from];
    const Place& v = corner[to];
    Place next;
    const auto shared = holds(disc.across[k], x, y, next);
    const Vector inverse = half / (u.x * v.y - u.y * v.x);
    // An edge within the cavity is met from both sides, and each goes halfway.
    const Place step{hn::IfThenElse(shared, half * (next.x - centre.x),
                                    (v.y * length2[from] - u.y * length2[to]) * inverse - centre.x),
                     hn::IfThenElse(shared, half * (next.y - centre.y),
                                    (u.x * length2[to] - v.x * length2[from]) * inverse - centre.y)};
    const auto term = [&](const Place& site) HWY_ATTR {
      return (centre.x - half * site.x) * step.y - (centre.y - half * site.y) * step.x;
    };
    area[from] += term(u);
    area[to] -= term(v);
  }
  const auto add = [&](double* to, Vector more)
                       HWY_ATTR { hn::StoreU(hn::LoadU(d, to) + hn::IfThenElseZero(inside, more), d, to); };
  const auto weighed = [&](Vector a, Vector b, Vector c)
                           HWY_ATTR { return area[0] * a + area[1] * b + area[2] * c; };
  add(sums + SibsonScan::kArea * plane, area[0] + area[1] + area[2]);
  add(sums + SibsonScan::kEast * plane, weighed(corner[0].x, corner[1].x, corner[2].x));
  add(sums + SibsonScan::kNorth * plane, weighed(corner[0].y, corner[1].y, corner[2].y));
  double* own = sums + SibsonScan::kChannels * plane;
  for (const Column& values : mesh.vertices().values) {
    const std::array z{values[disc.vertices[0]], values[disc.vertices[1]], values[disc.vertices[2]]};
    const Vector base = hn::LoadU(d, own + SibsonScan::kBase * plane);
    add(own + SibsonScan::kRise * plane,
        weighed(hn::Set(d, z[0]) - base, hn::Set(d, z[1]) - base, hn::Set(d, z[2]) - base));
    double* const least = own + SibsonScan::kLeast * plane;
    double* const greatest = own + SibsonScan::kGreatest * plane;
    const Vector low = hn::LoadU(d, least);
    const Vector high = hn::LoadU(d, greatest);
    hn::StoreU(hn::IfThenElse(inside, hn::Min(low, hn::Set(d, std::min(z[0], std::min(z[1], z[2])))), low), d,
               least);
    hn::StoreU(hn::IfThenElse(inside, hn::Max(high, hn::Set(d, std::max(z[0], std::max(z[1], z[2])))), high), d,
               greatest);
    own += SibsonScan::kChannelSums * plane;
  }
}

}  // namespace

/// `xs` is padded beyond `width` to `stride`.
void draw_discs(const Mesh& mesh, std::span<const SibsonScan::Disc* const> discs, const double* xs,
                size_t width, std::span<const double> ys, size_t stride, size_t plane, double* sums) {
  const Doubles d;
  // Roughly where a coordinate lies along an axis; `holds` decides.
  const auto index = [](double value, double first, double per_step, size_t count) {
    return static_cast<size_t>(static_cast<std::int64_t>(
        std::min(std::max(0.0, (value - first) * per_step + 1), static_cast<double>(count))));
  };
  const double per_column = width > 1 ? static_cast<double>(width - 1) / (xs[width - 1] - xs[0]) : 0;
  const double per_row = ys.size() > 1 ? static_cast<double>(ys.size() - 1) / (ys.back() - ys[0]) : 0;
  for (const SibsonScan::Disc* disc : discs) {
    const auto& [offset, first] = disc->own;
    const Xy centre{first.x + offset.x, first.y + offset.y};
    const double radius = std::sqrt(square(offset.x) + square(offset.y)) * (1 + 1e-9) +
                          4 * mesh.snap_distance() + (per_column != 0 ? 1e-3 / per_column : 0);
    const double up = std::copysign(radius, per_row);
    const size_t top = per_row == 0 ? 0 : index(centre.y - up, ys[0], per_row, ys.size());
    const size_t bottom = index(centre.y + up, ys[0], per_row, ys.size());
    for (size_t row = top; row < bottom; ++row) {
      const double reach = std::sqrt(std::max(square(radius) - square(ys[row] - centre.y), 0.0));
      const size_t right = index(centre.x + reach, xs[0], per_column, width);
      for (size_t column = per_column == 0 ? 0 : index(centre.x - reach, xs[0], per_column, width);
           column < right; column += hn::Lanes(d))
        add_terms(mesh, *disc, hn::LoadU(d, xs + column), ys[row], sums + row * stride + column, plane);
    }
  }
}

}  // namespace sibson_lanes
}  // namespace grid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace grid {

HWY_EXPORT(draw_discs);

SibsonScan::Circle SibsonScan::circle_of(std::uint32_t triangle) const {
  if (triangle == Mesh::kNone) return {{kNaN, kNaN}, {}};
  const Triangle& t = links_.triangles[triangle];
  const Xy a = mesh_.vertex(t[0]);
  return {circumcentre({mesh_.vertex(t[1]).x - a.x, mesh_.vertex(t[1]).y - a.y},
                       {mesh_.vertex(t[2]).x - a.x, mesh_.vertex(t[2]).y - a.y}),
          a};
}

/// A cavity is connected, so all circles that matter are reached through ones that touch the area too.
bool SibsonScan::gather(const Rectangle& area, std::span<const std::uint32_t> triangles, size_t most) {
  found_.clear();
  circles_.clear();
  seen_.assign(std::bit_ceil(4 * triangles.size() + 28), {Mesh::kNone, 0});
  const auto slot_of = [&](std::uint32_t triangle) -> auto& {
    size_t slot = (triangle * 0x9E3779B97F4A7C15 >> 32) & (seen_.size() - 1);
    while (seen_[slot].first != triangle && seen_[slot].first != Mesh::kNone)
      slot = (slot + 1) & (seen_.size() - 1);
    return seen_[slot];
  };
  const auto meet = [&](std::uint32_t triangle) {
    if (triangle == Mesh::kNone) return circle_of(triangle);
    if (const auto& slot = slot_of(triangle); slot.first == triangle) return circles_[slot.second];
    if (2 * circles_.size() > seen_.size()) {
      const auto old = std::exchange(seen_, decltype(seen_)(4 * seen_.size(), {Mesh::kNone, 0}));
      for (const auto& entry : old) {
        if (entry.first != Mesh::kNone) slot_of(entry.first) = entry;
      }
    }
    slot_of(triangle) = {triangle, static_cast<std::uint32_t>(circles_.size())};
    const Circle circle = circles_.emplace_back(circle_of(triangle));
    const Xy centre{circle.first.x + circle.offset.x, circle.first.y + circle.offset.y};
    const double gap2 = square(std::clamp(centre.x, area.west, area.east) - centre.x) +
                        square(std::clamp(centre.y, area.south, area.north) - centre.y);
    const double radius = std::sqrt(square(circle.offset.x) + square(circle.offset.y));
    if (gap2 <= square(radius * (1 + 1e-9) + 4 * mesh_.snap_distance())) found_.push_back(triangle);
    return circle;
  };
  for (const std::uint32_t triangle : triangles) meet(triangle);
  discs_.clear();
  while (discs_.size() < found_.size()) {
    if (found_.size() > most) return false;
    const std::uint32_t triangle = found_[discs_.size()];
    const auto& across = links_.across[triangle];
    discs_.push_back(
        {links_.triangles[triangle], meet(triangle), {meet(across[0]), meet(across[1]), meet(across[2])}});
  }
  return true;
}

std::optional<std::span<const size_t>> SibsonScan::refine(std::span<const double> xs,
                                                          std::span<const double> ys,
                                                          std::span<const std::uint32_t> triangles, Bands out) {
  Rectangle area;
  area.add(Xy{xs.front(), ys.front()});
  area.add(Xy{xs.back(), ys.back()});
  const size_t cells = xs.size() * ys.size();
  if (!gather(area, triangles, cells > 1 ? 5 * cells / 2 + 2000 : SIZE_MAX)) return {};
  // Sums then run in the same order whichever part of the mesh is loaded.
  order_.resize(discs_.size());
  std::ranges::transform(discs_, order_.begin(), [](const Disc& disc) { return &disc; });
  std::ranges::sort(
      order_, {}, [](const Disc* disc) { return std::uint64_t{disc->vertices[0]} << 32 | disc->vertices[1]; });

  const size_t channels = mesh_.vertices().channels();
  const size_t stride = xs.size() + 3;
  const size_t plane = stride * ys.size() + 1;
  xs_.assign(xs.begin(), xs.end());
  xs_.resize(stride, kNaN);
  sums_.assign((kChannels + channels * kChannelSums) * plane, 0.0);
  const auto sums_of = [&](size_t channel, ChannelSum sum) {
    return &sums_[(kChannels + channel * kChannelSums + sum) * plane];
  };
  for (size_t c = 0; c < channels; ++c) {
    std::fill_n(sums_of(c, kLeast), plane, kInfinity);
    std::fill_n(sums_of(c, kGreatest), plane, -kInfinity);
    for (size_t row = 0; row < ys.size(); ++row)
      std::copy_n(out[c] + row * xs.size(), xs.size(), sums_of(c, kBase) + row * stride);
  }
  HWY_DYNAMIC_DISPATCH(draw_discs)(mesh_, order_, xs_.data(), xs.size(), ys, stride, plane, sums_.data());

  doubtful_.clear();
  for (size_t row = 0, cell = 0; row < ys.size(); ++row) {
    for (size_t i = row * stride; i < row * stride + xs.size(); ++i, ++cell) {
      if (std::isnan(out[0][cell])) continue;
      // Right weights reproduce the node's own position, which those that are mostly rounding do not.
      const double total = sums_[kArea * plane + i];
      const double drift2 = square(sums_[kEast * plane + i]) + square(sums_[kNorth * plane + i]);
      const double size = std::abs(total);
      if (!(drift2 < 1e-18 * size * size * size && size < kInfinity)) {
        doubtful_.push_back(cell);
        continue;
      }
      for (size_t c = 0; c < channels; ++c)
        out[c][cell] = std::clamp(out[c][cell] + sums_of(c, kRise)[i] / total, sums_of(c, kLeast)[i],
                                  sums_of(c, kGreatest)[i]);
    }
  }
  return doubtful_;
}

}  // namespace grid
#endif
