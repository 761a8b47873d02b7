#pragma once

#include "core/point_tree.hpp"

namespace grid {

struct NodalSettings {
  size_t fit_count = 0;        ///< NQ
  size_t blend_count = 0;      ///< NW
  size_t most = 0;             ///< L: no fit looks at more neighbours.
  bool renka_damping = false;  ///< With the original's weight of 1, which depends on the unit of length.
};

/// The terms of a nodal function in the offset (a, b, c): a², ab, b², [ac, bc, c²,] a, b[, c].
constexpr size_t nodal_terms(size_t dims) {
  return dims == 2 ? 5 : 9;
}

struct NodalFunctions {
  Column radii;         ///< Of influence; 0 for a dormant site.
  Column coefficients;  ///< [site][channel][term]
  Array<char> damped;   ///< The neighbours could not determine a quadratic.
};

NodalFunctions fit_nodal_functions(const Sites& sites, const PointTree& tree, const NodalSettings& settings,
                                   const std::vector<bool>& dormant);

}  // namespace grid
