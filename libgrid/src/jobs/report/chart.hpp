#pragma once

#include "io/map/axes.hpp"

namespace grid {

/// A small SVG plot. Nothing is drawn outside its frame.
class Chart {
 public:
  /// `size` is that of the frame.
  Chart(carto::Axis x, carto::Axis y, const carto::Spot& size);

  /// One beyond the frame stands at its edge.
  void dot(const carto::Spot& position, double radius, const carto::Paint& paint);
  void line(const carto::Polyline& positions);
  std::string svg(const std::string& title) const;

 private:
  carto::Axes axes_;
  carto::Drawing drawing_;
};

}  // namespace grid
