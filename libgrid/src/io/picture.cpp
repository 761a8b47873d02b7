#include "io/picture.hpp"

#include "core/box.hpp"
#include "io/gdal/library.hpp"

namespace grid {

std::vector<double> slopes_of(const Plane& plane) {
  std::vector<double> slopes(plane.values.size());
  for (size_t y = 0; y < plane.height; ++y) {
    for (size_t x = 0; x < plane.width; ++x) {
      const double own = plane.values[y * plane.width + x];
      const auto at = [&](size_t column, size_t row) {
        const double value =
            column < plane.width && row < plane.height ? plane.values[row * plane.width + column] : own;
        return std::isnan(value) ? own : value;
      };
      slopes[y * plane.width + x] = at(x + 1, y) - at(x - 1, y) + at(x, y + 1) - at(x, y - 1);
    }
  }
  return slopes;
}

Rgb ramp_colour(double share) {
  constexpr std::array<Rgb, 6> kStops{
      {{38, 40, 110}, {44, 96, 160}, {44, 150, 156}, {112, 190, 116}, {222, 208, 110}, {253, 244, 214}}};
  const double place = std::clamp(share, 0.0, 1.0) * (kStops.size() - 1);
  const size_t stop = std::min(static_cast<size_t>(place), kStops.size() - 2);
  Rgb colour{};
  for (size_t c = 0; c < 3; ++c)
    colour[c] = std::lerp(kStops[stop][c], kStops[stop + 1][c], place - static_cast<double>(stop));
  return colour;
}

std::array<double, 2> display_range(std::span<const double> values) {
  std::vector<double> finite;
  const size_t step = values.size() / 100'000 | 1;
  for (size_t i = 0; i < values.size(); i += step) {
    if (std::isfinite(values[i])) finite.push_back(values[i]);
  }
  if (finite.empty()) return {0, 1};
  std::ranges::sort(finite);
  const size_t tail = finite.size() / 200;
  return {finite[tail], finite[finite.size() - 1 - tail]};
}

void Picture::set(size_t x, size_t y, const Rgb& colour) {
  if (x >= width_ || y >= height_) return;
  std::uint8_t* pixel = &pixels_[4 * (y * width_ + x)];
  for (size_t c = 0; c < 3; ++c) pixel[c] = static_cast<std::uint8_t>(std::clamp(colour[c], 0.0, 255.0));
  pixel[3] = 255;
}

void Picture::draw_plane(const Plane& plane, std::array<double, 2> range, std::array<size_t, 2> corner,
                         std::array<size_t, 2> size) {
  const std::vector<double> slopes = slopes_of(plane);
  const auto [down, up] = display_range(slopes);
  const double steep = std::max({-down, up, 1e-3 * (range[1] - range[0]), 1e-300});
  for (size_t y = 0; y < size[1]; ++y) {
    for (size_t x = 0; x < size[0]; ++x) {
      const size_t cell = y * plane.height / size[1] * plane.width + x * plane.width / size[0];
      if (!std::isfinite(plane.values[cell] + slopes[cell])) continue;
      Rgb colour =
          ramp_colour(range[1] > range[0] ? (plane.values[cell] - range[0]) / (range[1] - range[0]) : 0.5);
      const double light = std::atan(2.5 * slopes[cell] / steep) * 0.3;
      for (double& part : colour) part += light > 0 ? 0.8 * light * (255 - part) : 1.2 * light * part;
      set(corner[0] + x, corner[1] + y, colour);
    }
  }
}

void Picture::draw_dot(double x, double y) {
  for (int dy = -4; dy <= 4; ++dy) {
    for (int dx = -4; dx <= 4; ++dx) {
      const int squared = dx * dx + dy * dy;
      if (squared > 17 || !(x + dx >= 0 && y + dy >= 0 && x + y < 1e9)) continue;
      set(static_cast<size_t>(x + dx), static_cast<size_t>(y + dy),
          squared > 8 ? Rgb{0, 0, 0} : Rgb{255, 255, 255});
    }
  }
}

std::string Picture::png() const {
  use_all_drivers();
  const GdalErrors errors;
  const auto width = static_cast<int>(width_);
  const auto height = static_cast<int>(height_);
  const GDALDatasetUniquePtr image(
      GetGDALDriverManager()->GetDriverByName("MEM")->Create("", width, height, 4, GDT_Byte, nullptr));
  errors.check(
      image && image->RasterIO(GF_Write, 0, 0, width, height, const_cast<std::uint8_t*>(pixels_.data()), width,
                               height, GDT_Byte, 4, nullptr, 4, GSpacing{4} * width, 1, nullptr) == CE_None,
      "cannot draw the picture");
  const MemoryFile file(".png");
  GDALClose(GetGDALDriverManager()->GetDriverByName("PNG")->CreateCopy(file.path(), image.get(), FALSE, nullptr,
                                                                       nullptr, nullptr));
  errors.check(true, "cannot encode the picture");
  return file.content();
}

}  // namespace grid
