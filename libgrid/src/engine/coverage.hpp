#pragma once

#include "methods/method.hpp"
#include "model/frame.hpp"

namespace grid {

/// Where values belong, and the lines and the stretch that shape the space.
struct Coverage {
  Setting<Outside> outside;
  Setting<Length> max_edge;
  Setting<std::string> mask, faults, within, along, streams, lakes;
  Setting<std::string> breaklines, breaklines_where;  ///< Its files are on lines of their own.
  Setting<double> breakline_value;
  Stretching stretching;
  bool invert_mask = false;
  bool ordered = false;
  enum class CarryOver { No, Yes };
  Setting<CarryOver> carry_over;

  void bind(Binder& option);
  bool within_hull() const { return outside && *outside == Outside::Nodata; }
  bool has_lines() const { return breaklines || faults || within || along || streams || lakes; }
  /// Whether triangles must say where values belong.
  bool outlined() const { return within_hull() || max_edge; }
};

}  // namespace grid
