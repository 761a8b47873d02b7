#pragma once

#include "methods/tin.hpp"
#include "tieconv/parameters.hpp"

namespace grid::tieconv {

struct TieSurface {
  Points rows;                       ///< All that entered the least squares: sites as coordinates.
  Polynomial polynomial;             ///< That of POLY, or else the linear trend.
  std::shared_ptr<const Mesh> mesh;  ///< Null with POLY.
  SurfacePtr surface;
};

/// Prints what VICAR's program prints on the way.
TieSurface fit_tiepoints(Points rows, const Parameters& parameters);

/// The whole numbers that VICAR subtracts before it works: `trunc(mean + 0.5)`.
double centre_of(const Column& column);

}  // namespace grid::tieconv
