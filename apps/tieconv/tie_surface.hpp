#pragma once

#include "grid/classic.hpp"
#include "tieconv/parameters.hpp"

namespace grid::tieconv {

struct TieSurface {
  Points rows;                            ///< All that entered the least squares: sites as coordinates.
  TrendSurface polynomial;                ///< That of POLY, or else the linear trend.
  std::optional<TriangleSurface> mesh{};  ///< None with POLY.

  const PlaneSurface& surface() const { return mesh ? static_cast<const PlaneSurface&>(*mesh) : polynomial; }
};

/// Prints what VICAR's program prints on the way.
TieSurface fit_tiepoints(Points rows, const Parameters& parameters);

/// The whole numbers that VICAR subtracts before it works: `trunc(mean + 0.5)`.
double centre_of(const Column& column);

}  // namespace grid::tieconv
