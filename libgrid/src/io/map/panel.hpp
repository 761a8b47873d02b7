/// One map or section, with what is drawn over it.
#pragma once

#include "io/map/axes.hpp"
#include "io/map/colour_scale.hpp"

namespace grid::carto {

struct Isoline {
  Polyline line{};
  double level = 0;
  bool is_index = false;  ///< Drawn heavier, and labelled.
};

/// Positions are in the coordinates of its axes.
struct Panel {
  std::string title{};
  Axis x{}, y{};
  Spot size{};  ///< Of the frame, in whole pixels.
  Plane plane{};
  std::vector<Spot> points{};
  std::vector<Isoline> contours{};
  std::vector<Polyline> faults{};
  std::vector<Polyline> sections{};                   ///< Where other panels cut through this one.
  std::vector<std::pair<Spot, std::string>> marks{};  ///< Ringed, with a short text.
};

inline constexpr Paint kNoValue{{233, 235, 238}};
inline constexpr Paint kContourPaint{{20, 24, 32}, 0.6};
inline constexpr Paint kFaultPaint{{176, 24, 32}};

/// Draws all but its title. `axes` are the panel's, moved into place.
void draw_panel(Drawing& drawing, const Panel& panel, const Axes& axes, const ColourScale& scale);

/// Dark dots with a pale rim, which show on every colour.
void draw_points(Drawing& drawing, const std::vector<Spot>& pixels, double radius);

}  // namespace grid::carto
