#pragma once

#include "io/map/axes.hpp"

namespace grid {

/// A small SVG plot. Nothing is drawn outside its frame.
class Chart {
 public:
  /// `size` is that of the frame.
  Chart(Axis x, Axis y, const Xy& size);

  /// One beyond the frame stands at its edge.
  void dot(const Xy& position, double radius, const Paint& paint);
  void line(const Polyline& positions);
  std::string svg(const std::string& title) const;

 private:
  Axes axes_;
  Drawing drawing_;
};

}  // namespace grid
