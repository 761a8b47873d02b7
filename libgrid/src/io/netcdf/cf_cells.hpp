#pragma once

#include "io/gdal/tables.hpp"
#include "io/netcdf/variables.hpp"

namespace grid {

/// A variable whose last dimensions are y and x, as a raster with a band for each place along the others.
CellSource cf_cells(CfVariable variable, bool south_first, std::string file);

}  // namespace grid
