/// What the methods that solve for the nodes of a lattice share. They hold the lattice in memory, but not the
/// sites.
#pragma once

#include "methods/method.hpp"

namespace grid {

struct Lattice {
  std::array<double, 2> origin{};
  std::array<double, 2> step{};
  std::array<size_t, 2> size{};

  size_t nodes() const { return size[0] * size[1]; }
  /// Every second node along the chosen axes; it reaches at least as far.
  Lattice coarsened(std::array<bool, 2> axes) const;
};

/// Points on a lattice.
struct LatticePoints {
  Column x;  ///< In nodes from the first.
  Column y;
  Array<float>
      counts;  ///< How many sites each stands for; if they have errors, the sum of their `precision_of`.
  Array<float> values;  ///< Less the trend, and scaled to a root mean square of one.
};

/// A site's precision, where that with which its neighbours tell its value is 1.
inline float precision_of(double error, double unexplained) {
  return static_cast<float>(std::clamp(unexplained / square(error), 1e-12, 1e4));
}

/// The points on a coarser lattice with the same origin: if there are many to a cell, their means.
LatticePoints on_coarser(const LatticePoints& points, const Lattice& from, const Lattice& to);

/// Bilinear interpolation from a lattice to the one that it was coarsened from, and its transpose.
void add_prolonged(const Lattice& coarse, std::span<const float> values, const Lattice& fine,
                   std::span<float> sums);
void restrict_to(const Lattice& fine, std::span<const float> values, const Lattice& coarse,
                 std::span<float> sums);

enum class Trend { Mean, Plane };

/// Gives the values at the nodes. It is also told the sites' mean spacing.
using LatticeSolver = std::function<Array<float>(const Lattice&, const LatticePoints&, double)>;

/// A lattice that does not follow the grid. The surface is then bicubic on it.
struct OwnLattice {
  double step = 0;     ///< 0 for about that of the grid.
  double azimuth = 0;  ///< Lengths across it count
  double ratio = 1;    ///< so many times as much as those along it.

  bool is_wanted() const { return step > 0 || ratio != 1; }
};

/// The first step of `plan_on_lattice`, for so many points in a box. The plan lacks only its `fit`.
std::pair<Plan, Lattice> lay_lattice(MethodPtr method, const SiteLayout& sites, const FitContext& context,
                                     double bytes_per_node, const OwnLattice& own = {});

/// Lays the lattice over the sites, with a margin. It has the nodes of the context's grid but does not depend
/// on that grid's bounds, so all windows agree; only a lattice far larger than the grid is cut down to it.
/// The surface is bilinear on the lattice, plus the trend; beyond it the edge carries on.
Plan plan_on_lattice(MethodPtr method, const SiteSource& sites, const FitContext& context,
                     double bytes_per_node, Trend trend, LatticeSolver solve, const OwnLattice& own = {});

}  // namespace grid
