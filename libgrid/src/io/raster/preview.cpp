#include "io/raster/preview.hpp"

#include "core/angles.hpp"
#include "core/box.hpp"
#include "io/crs.hpp"
#include "io/picture.hpp"

namespace grid {
namespace {

constexpr double kLongestSide = 1000;
constexpr size_t kGap = 12;

/// A vertical section along `axis` through the middle, the top level first.
Plane section(const StagedRaster& raster, size_t axis, size_t length) {
  const GridSpec& spec = raster.info().spec;
  Plane plane{length, spec.size[2]};
  for (size_t level = spec.size[2]; level-- > 0;) {
    Window line{{spec.size[0] / 2, spec.size[1] / 2, level}, {1, 1, 1}};
    line.first[axis] = 0;
    line.size[axis] = spec.size[axis];
    std::vector<double> values = raster.read(0, line, axis == 0 ? length : 1, axis == 0 ? 1 : length);
    if (axis == 1) std::ranges::reverse(values);
    plane.values.insert(plane.values.end(), values.begin(), values.end());
  }
  return plane;
}

}  // namespace

std::string draw_preview(const StagedRaster& raster) {
  const GridSpec& spec = raster.info().spec;
  Vec ground{};
  for (size_t a = 0; a < 3; ++a) ground[a] = static_cast<double>(spec.size[a]) * spec.spacing[a];
  if (parse_crs(raster.info().crs).geographic) {
    ground[0] *= std::max(0.1, std::cos(spec.node(1, spec.size[1] / 2) * kDegree));
  }
  const bool cube = spec.size[2] > 1;
  const double scale = kLongestSide * (cube ? 0.6 : 1) / std::max(ground[0], ground[1]);
  const auto pixels = [&](size_t a, double least) {
    return static_cast<size_t>(std::clamp(std::round(ground[a] * scale), least, kLongestSide));
  };
  const std::array size{pixels(0, 16), pixels(1, 16)};

  Plane map{std::min(size[0], spec.size[0]), std::min(size[1], spec.size[1])};
  map.values =
      raster.read(0, {{0, 0, spec.size[2] / 2}, {spec.size[0], spec.size[1], 1}}, map.width, map.height);
  if (!cube) {
    Picture picture(size[0], size[1]);
    picture.draw_plane(map, display_range(map.values), {0, 0}, size);
    return picture.png();
  }
  const size_t depth = std::min<size_t>(pixels(2, 200), 600);
  const Plane east = section(raster, 0, map.width);
  const Plane north = section(raster, 1, map.height);
  std::vector<double> all = map.values;
  for (const Plane* plane : {&east, &north}) all.insert(all.end(), plane->values.begin(), plane->values.end());
  const auto range = display_range(all);
  Picture picture(size[0] + kGap + size[1], size[1] + kGap + depth);
  picture.draw_plane(map, range, {0, 0}, size);
  picture.draw_plane(east, range, {0, size[1] + kGap}, {size[0], depth});
  picture.draw_plane(north, range, {size[0] + kGap, size[1] + kGap}, {size[1], depth});
  return picture.png();
}

}  // namespace grid
