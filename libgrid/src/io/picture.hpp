#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace grid {

using Rgb = std::array<double, 3>;  ///< 0 to 255.

/// Dark blue through green to pale yellow, rising steadily in lightness, for a share from 0 to 1.
Rgb ramp_colour(double share);

/// Values on a raster, north first, with NaN for none.
struct Plane {
  size_t width = 0;
  size_t height = 0;
  std::vector<double> values{};
};

/// The rise towards the south-east, per cell.
std::vector<double> slopes_of(const Plane& plane);

/// The range that leaves out the outermost half per cent at each end.
std::array<double, 2> display_range(std::span<const double> values);

/// An RGBA image; transparent until drawn on.
class Picture {
 public:
  Picture(size_t width, size_t height) : width_(width), height_(height), pixels_(4 * width * height) {}

  /// Colours a plane over `range`, lit from the north-west, and stretches it over a rectangle.
  void draw_plane(const Plane& plane, std::array<double, 2> range, std::array<size_t, 2> corner,
                  std::array<size_t, 2> size);
  void draw_dot(double x, double y);
  void set(size_t x, size_t y, const Rgb& colour);

  size_t width() const { return width_; }
  size_t height() const { return height_; }
  /// Red, green, blue and alpha, row by row from the top. Alpha is 0 or 255.
  std::span<const std::uint8_t> pixels() const { return pixels_; }
  std::string png() const;

 private:
  size_t width_;
  size_t height_;
  std::vector<std::uint8_t> pixels_;
};

}  // namespace grid
