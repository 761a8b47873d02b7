#pragma once

#include "engine/frame.hpp"
#include "methods/method.hpp"

namespace grid {

struct Clamp {
  double least = -kInfinity;
  double greatest = kInfinity;
};

void parse_value(const OptionText& option, Clamp& clamp);
std::string spell_value(const OptionSpec& spec, const Clamp& clamp);

/// What shapes the values around the method, whichever that is.
struct Coverage {
  Setting<Outside> outside;
  Setting<Length> max_distance, max_edge;
  Setting<std::string> mask, breaklines, faults;
  Setting<double> breakline_value;
  Setting<Clamp> clamp;
  Stretching stretching;
  bool invert_mask = false;
  bool log = false;

  void bind(Binder& option);
  bool within_hull() const { return outside && *outside == Outside::Nodata; }
  /// Whether triangles must say where values belong.
  bool outlined() const { return within_hull() || max_edge; }
};

}  // namespace grid
