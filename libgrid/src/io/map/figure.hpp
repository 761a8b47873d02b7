/// Panels laid out on a page, under a title and above a scale bar and a key.
#pragma once

#include "io/map/panel.hpp"

namespace grid::carto {

/// Rows of panels with one colour scale, whose legend stands to their right.
struct PanelGroup {
  std::vector<std::vector<Panel>> rows{};
  ColourScale::Kind kind = ColourScale::Kind::Values;
  std::string legend_title{};
  std::vector<std::string> class_names{};
};

/// What the pixels of the first panel measure on the ground.
struct GroundScale {
  double per_pixel = 0;  ///< 0 for no scale bar.
  std::string unit{};
  std::string remark{};
};

struct Figure {
  std::string title{};
  std::string subtitle{};
  std::vector<PanelGroup> groups{};
  size_t columns = 1;  ///< Of groups.
  GroundScale scale{};
  std::string contour_key{};  ///< Says how far apart they are.
};

Drawing draw_figure(const Figure& figure);

/// Puts panels of the same ground in rows, with labels only along the outer axes.
std::vector<std::vector<Panel>> in_rows(std::vector<Panel> panels, size_t columns);

}  // namespace grid::carto
