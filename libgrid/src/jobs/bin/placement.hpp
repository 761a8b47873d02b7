/// How the cells of `bin` meet the earth.
#pragma once

#include "io/crs.hpp"
#include "methods/bin/source.hpp"

namespace grid {

/// All the cells together. It has no bounds in z if the grid has two dimensions.
Box covered_box(const GridSpec& spec);

/// The same points, with longitudes turned into the grid's range. With `snaps`, for a grid that was laid around
/// the points, those that rounding has left a hair outside are put on its edge.
bin::Source placed_source(bin::Source source, const GridSpec& spec, bool geographic, bool snaps);

/// The area on the ellipsoid, in square metres, of a cell of a lon/lat grid whose centre has this latitude.
double cell_area(const GridSpec& spec, const Crs& crs, double latitude);

}  // namespace grid
