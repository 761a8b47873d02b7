#pragma once

#include "tieconv/tie_surface.hpp"

namespace grid::tieconv {

/// Refuses, before any work, an output that could not be written.
void check_output(const Parameters& parameters);

/// The grid or, with PLOT, the triangles, in the format that the name of OUT asks for.
void write_result(const TieSurface& fit, const Parameters& parameters);

/// What PRINT shows.
void print_listing(const TieSurface& fit, const Parameters& parameters);

}  // namespace grid::tieconv
