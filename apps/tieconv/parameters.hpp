#pragma once

#include <optional>

#include "grid/gridders.hpp"

namespace grid::tieconv {

enum class Mode { Lgeom, Geoma, Mgeom, Geomv, Geomz };

/// Axis 0 is the line, axis 1 the sample.
struct Parameters {
  std::string input;
  std::string output;
  std::vector<double> tiepoints;
  std::vector<std::string> columns;
  Mode mode = Mode::Geomv;
  std::array<size_t, 2> cells{};  ///< NAV and NAH.
  std::array<std::optional<double>, 2> least;
  std::array<std::optional<double>, 2> greatest;
  std::optional<PolyTerms> poly;
  double reject = 0.01;
  double grid_tolerance = 0.99;
  bool names_columns = false;
  bool print = false;
  bool plot = false;
  bool abend = false;
  bool abend_without_grid = false;

  size_t row_width() const { return mode == Mode::Geomz ? 3 : 4; }
};

/// From the command line, and then from the PARMS dataset that it names.
Parameters parse_parameters(const std::vector<std::string>& arguments);

}  // namespace grid::tieconv
