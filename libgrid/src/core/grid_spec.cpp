#include "grid/grid_spec.hpp"

#include <cmath>
#include <stdexcept>

namespace grid {
namespace {

/// Positions along one axis, counted in half steps from the origin.
class Ruler {
 public:
  Ruler(double origin, double spacing, size_t size) : start_(origin), half_step_(spacing / 2) {
    constexpr double kExactIntegers = 0x1p52;
    double scale = 1;
    for (int digits = 0; digits <= 12; ++digits, scale *= 10) {
      const double start = std::round(origin * scale);
      const double step = std::round(spacing * scale);
      if (std::abs(start) + step * static_cast<double>(size + 1) > kExactIntegers / 2) break;
      if (start / scale == origin && step / scale == spacing) {
        start_ = start;
        half_step_ = step / 2;
        scale_ = scale;
        return;
      }
    }
    // A spacing such as 1/1200: count from zero if the origin lies on its lattice.
    const double halves = std::round(origin / half_step_);
    if (std::abs(halves * half_step_ - origin) <= 1e-15 * std::abs(origin)) {
      start_ = 0;
      offset_ = halves;
    }
  }

  double at(double half_steps) const { return (start_ + (offset_ + half_steps) * half_step_) / scale_; }

 private:
  double start_;
  double half_step_;
  double scale_ = 1;
  double offset_ = 0;
};

Ruler ruler(const GridSpec& spec, size_t axis) {
  return {spec.origin[axis], spec.spacing[axis], spec.size[axis]};
}

double half_steps_to_node(const GridSpec& spec, size_t index) {
  return 2 * static_cast<double>(index) + (spec.registration == Registration::Cell ? 1 : 0);
}

}  // namespace

double GridSpec::node(size_t axis, size_t index) const {
  return ruler(*this, axis).at(half_steps_to_node(*this, index));
}

std::vector<double> GridSpec::raster_axis(size_t axis, size_t first, size_t count) const {
  const Ruler along = ruler(*this, axis);
  std::vector<double> result(count);
  for (size_t i = 0; i < count; ++i) {
    result[i] = along.at(half_steps_to_node(*this, axis == 1 ? size[1] - 1 - (first + i) : first + i));
  }
  return result;
}

double GridSpec::upper_bound(size_t axis) const {
  const size_t steps = registration == Registration::Cell ? size[axis] : size[axis] - 1;
  return ruler(*this, axis).at(2 * static_cast<double>(steps));
}

std::array<double, 6> GridSpec::geotransform() const {
  if (turned) return *turned;
  const double west = registration == Registration::Cell ? origin[0] : ruler(*this, 0).at(-1);
  const double north = north_edge.value_or(ruler(*this, 1).at(half_steps_to_node(*this, size[1]) - 1));
  return {west, spacing[0], 0, north, 0, -spacing[1]};
}

double Raster::at(size_t band, size_t row, size_t column, size_t level) const {
  if (column >= spec.size[0] || row >= spec.size[1] || level >= spec.size[2] || band >= band_names.size())
    throw std::out_of_range("the raster has no such cell");
  return values.at(((band * spec.size[2] + level) * spec.size[1] + row) * spec.size[0] + column);
}

}  // namespace grid
