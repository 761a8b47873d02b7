/// A frame with ticks, and the way from coordinates to the pixels inside it.
#pragma once

#include "io/map/drawing.hpp"
#include "io/map/ticks.hpp"

namespace grid::carto {

struct Axis {
  enum class Kind { Plain, Longitude, Latitude };

  Range range{0, 1};
  std::string title{};
  Kind kind = Kind::Plain;
  bool labelled = true;  ///< Not if its neighbour's labels serve.
};

class Axes {
 public:
  Axes(Axis x, Axis y, const Spot& size);

  /// The room that the labels take to the left of the frame, below it and to its right.
  double left_margin() const;
  double bottom_margin() const;
  double right_margin() const;

  void move_to(const Spot& corner) { frame_ = {corner[0], corner[1], frame_.width, frame_.height}; }
  const Rectangle& frame() const { return frame_; }
  Spot place(const Spot& position) const;
  bool holds(const Spot& position) const;
  /// In pixels, and cut off at the frame.
  std::vector<Polyline> place(const Polyline& line) const;

  /// Faint lines across the frame at the ticks.
  void draw_rules(Drawing& drawing) const;
  void draw(Drawing& drawing) const;

 private:
  Axis x_;
  Axis y_;
  Rectangle frame_;
  std::vector<Tick> x_ticks_;
  std::vector<Tick> y_ticks_;
};

inline constexpr double kTickText = 12;

double widest_label(const std::vector<Tick>& ticks);

}  // namespace grid::carto
