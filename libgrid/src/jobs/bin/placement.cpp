#include "jobs/bin/placement.hpp"

#include "core/angles.hpp"
#include "methods/bin/cells.hpp"

namespace grid {
namespace {

/// Between the equator and a latitude, for one radian of longitude (Snyder's q, scaled).
double zone_area(const Crs& crs, double latitude) {
  const double e2 = crs.flattening * (2 - crs.flattening);
  const double e = std::sqrt(e2);
  const double s = sin_cos(std::clamp(latitude, -90.0, 90.0))[0];
  return square(crs.semi_major) * (1 - e2) / 2 * (s / (1 - e2 * s * s) + (e > 0 ? std::atanh(e * s) / e : s));
}

/// Turning by 360° rounds, so a longitude that was written on an edge is put back on it.
double turned(double longitude, const Box& box, double spacing) {
  constexpr double kRounding = 1e-12;
  if (longitude >= box.lo[0] && longitude <= box.hi[0]) return longitude;
  const double x = longitude - 360 * std::floor((longitude - box.lo[0] + kRounding) / 360);
  const double edge = box.lo[0] + std::round((x - box.lo[0]) / spacing) * spacing;
  if (std::abs(x - edge) > kRounding) return x;
  return std::abs(x - box.hi[0]) <= kRounding ? box.hi[0] : edge + kRounding;
}

}  // namespace

Box covered_box(const GridSpec& spec) {
  return bin::Cells(spec).box({.columns = spec.size[0], .rows = spec.size[1] * spec.size[2]});
}

bin::Source placed_source(bin::Source source, const GridSpec& spec, bool geographic, bool snaps) {
  if (!geographic && !snaps) return source;
  const Box box = covered_box(spec);
  Vec hair{};
  for (size_t a = 0; snaps && a < spec.dims; ++a)
    hair[a] = 1e-8 * spec.spacing[a] + 1e-14 * (std::abs(box.lo[a]) + std::abs(box.hi[a]));
  return [=, source = std::move(source)](Box needed, const bin::Feed& feed) {
    needed = needed.grown(std::ranges::max(hair));
    if (geographic) std::tie(needed.lo[0], needed.hi[0]) = std::pair(-kInfinity, kInfinity);
    source(needed, [&](const Positions& positions, std::span<const double* const> values) {
      if (box.contains(Box::around(positions))) return feed(positions, values);
      std::vector<Column> moved;
      for (size_t a = 0; a < spec.dims; ++a) {
        for (double& x : moved.emplace_back(positions.axis[a], positions.axis[a] + positions.size)) {
          const double inside = std::clamp(x, box.lo[a], box.hi[a]);
          if (std::abs(x - inside) <= hair[a]) x = inside;
          if (a == 0 && geographic) x = turned(x, box, spec.spacing[0]);
        }
      }
      feed(moved, values);
    });
  };
}

double cell_area(const GridSpec& spec, const Crs& crs, double latitude) {
  const double half = spec.spacing[1] / 2;
  return (zone_area(crs, latitude + half) - zone_area(crs, latitude - half)) * spec.spacing[0] * kDegree;
}

}  // namespace grid
