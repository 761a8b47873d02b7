#pragma once
/// A plate that faults cut and breaklines hold.

#include "methods/lattice/cuts.hpp"

namespace grid {

/// As `LatticeSolver`, on a lattice with these cuts.
using CutSolver = std::function<Array<float>(const LatticeCuts&, const LatticePoints&, double)>;

/// Each block has a trend of its own. A breakline is a cut with both banks tied to its heights, so the surface
/// is continuous there and its slope need not be. Contours are only tied, so that it rises on to a summit.
Plan plan_cut_plate(MethodPtr method, const SiteSource& sites, const FitContext& context, CutSolver solve);

/// Which of the lines are contours: level lines at four heights or more, or level rings at two.
std::vector<bool> find_contours(const std::vector<Breakline>& lines);

}  // namespace grid
