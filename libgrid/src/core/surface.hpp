#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "core/box.hpp"

namespace grid {

/// Part of a regular grid, given by the coordinates of its columns, rows and levels. x ascends; y may run
/// either way; there are no levels in 2-D. Cells are numbered with x fastest.
struct Tile {
  std::array<std::vector<double>, 3> axis;

  size_t dims() const { return axis[2].empty() ? 2 : 3; }
  size_t size(size_t a) const { return std::max<size_t>(axis[a].size(), 1); }
  size_t cells() const { return size(0) * size(1) * size(2); }
};

/// Where results go: one array a band, `stride` numbers apart.
struct Bands {
  double* data = nullptr;
  size_t stride = 0;

  double* operator[](size_t band) const { return data + band * stride; }
  Bands from(size_t position) const { return {data + position, stride}; }
};

/// The order of bands: every channel's value, then every channel's standard error, then every channel's slopes,
/// then the distances to the data, then the further bands of stages.
struct BandLayout {
  size_t channels = 1;
  bool errors = false;
  size_t slopes = 0;            ///< For each channel: none, or one an axis.
  size_t distances = 0;         ///< None, one for all channels, or one for each.
  bool slopes_by_axis = false;  ///< All channels' slopes along x come first, as befits the steps of a series.
  size_t further = 0;           ///< For each channel. All channels' first come first.

  static size_t value(size_t channel) { return channel; }
  size_t error(size_t channel) const { return channels + channel; }
  size_t slope(size_t channel, size_t axis) const {
    return channels * (errors ? 2 : 1) + (slopes_by_axis ? axis * channels + channel : channel * slopes + axis);
  }
  size_t distance(size_t channel) const { return first_distance() + (distances > 1 ? channel : 0); }
  size_t further_band(size_t channel, size_t k) const {
    return first_distance() + distances + k * channels + channel;
  }
  size_t first_distance() const { return channels * ((errors ? 2 : 1) + slopes); }
  size_t count() const { return first_distance() + distances + channels * further; }
};

/// A fitted method; immutable and thread-safe. A value depends on its position alone, not on how it was asked
/// for.
class Surface {
 public:
  virtual ~Surface() = default;

  /// How many; `BandLayout` gives their order.
  virtual size_t bands() const = 0;

  /// NaN where there is no value. Fastest if consecutive positions are near each other.
  virtual void evaluate(const Positions& at, Bands out) const = 0;

  virtual void fill(const Tile& tile, Bands out) const;

  /// The sites around which the method had to fall back on a simpler fit.
  virtual std::vector<std::uint32_t> degraded_sites() const { return {}; }
};

using SurfacePtr = std::shared_ptr<const Surface>;

/// Moves `out` towards the surface by `share(i)`, from 0 to 1, and evaluates it only where that is above 0. At
/// 1 `out` need hold nothing yet.
void mix_where(const Surface& surface, const Positions& at, const std::function<double(size_t)>& share,
               Bands out);

/// 0 up to `from`, 1 beyond `to`, and with a continuous slope.
inline double smooth_step(double x, double from, double to) {
  const double t = std::clamp((x - from) / (to - from), 0.0, 1.0);
  return t * t * (3 - 2 * t);
}

/// The rows whose coordinates are all finite, in an order that keeps neighbours together.
Array<std::uint32_t> order_along_curve(const std::vector<Column>& at);

/// Evaluates at positions in any order, on all threads. Positions with a NaN get NaN.
std::vector<Column> evaluate_scattered(const Surface& surface, const std::vector<Column>& at);

}  // namespace grid
