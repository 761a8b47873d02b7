#pragma once
/// A multigrid's levels near the cuts. The finest only lacks the terms of the plate's energy that span one.
/// A coarse lattice cannot resolve tips and slivers, and a plate cut anew on it would be far too soft there. So
/// in the cells that faults touch it inherits the finer level's energy instead, as Pᵀ·A·P.

#include "methods/lattice/cuts.hpp"
#include "methods/lattice/plate.hpp"

namespace grid {

struct CutLevel {
  // The rows of the matrix that differ from the plain plate's:
  std::vector<std::uint32_t> nodes;
  std::vector<std::uint16_t> terms;  ///< For each, a bit for every term of the plate that is left.
  std::vector<size_t> starts{0};     ///< Into the entries that are added to those.
  std::vector<std::uint32_t> columns;
  std::vector<double> entries;

  // What must be added to bilinear interpolation on the way to the finer level, so that it crosses no fault:
  std::vector<std::uint32_t> finer_nodes;
  SparseRows to_finer;

  /// A·x at the `nodes`.
  void multiply(const Plate& plate, const float* x, std::vector<float>& out) const;
  /// Adds to the diagonal that dominates the matrix.
  void add_bounds(float* bounds) const;
  void prolong(const float* own, float* finer) const;
  void restrict_from(const float* finer, float* own) const;
};

/// A level's lattice and its plate, which holds no spring of a point in a cut cell.
struct UncutLevel {
  const LatticeCuts* cuts;
  const Plate* plate;
};

/// The levels come finest first.
std::vector<CutLevel> cut_levels(std::span<const UncutLevel> levels, const LatticePoints& points,
                                 std::span<const float> springs);

}  // namespace grid
