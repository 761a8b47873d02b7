/// How the ground under a grid is shown: its axes, its proportions and its scale.
#pragma once

#include "core/box.hpp"
#include "grid/report.hpp"
#include "io/crs.hpp"
#include "io/map/figure.hpp"

namespace grid::carto {

class GroundView {
 public:
  /// `coords` are the input's columns. They name the axes if the system does not.
  GroundView(const GridSpec& spec, Crs crs, const std::vector<ColumnSummary>& coords);

  const Axis& axis(size_t index) const { return axes_[index]; }
  /// A position as the axes have it: a longitude may be a turn away.
  Spot position(const Vec& point) const;
  /// Height over width. Very narrow ground is stretched.
  double aspect() const { return std::clamp(aspect_, 1 / kNarrowest, kNarrowest); }
  /// The largest empty map that fits into so many pixels.
  Panel panel(const Spot& room) const;
  /// For a map of that width; none if no one scale holds for it.
  GroundScale scale(double width) const;
  /// "cells of 40 m"
  std::string cell_text() const;
  const Crs& crs() const { return crs_; }

 private:
  static constexpr double kNarrowest = 8;

  GridSpec spec_;
  Crs crs_;
  std::string unit_;
  std::array<Axis, 3> axes_;
  double aspect_ = 1;
};

}  // namespace grid::carto
