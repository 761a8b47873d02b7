/// Solves a `Plate`'s equations by conjugate gradients, preconditioned by multigrid.
#pragma once

#include "methods/lattice/cut_levels.hpp"
#include "methods/lattice/plate.hpp"

namespace grid {

class PlateSolver {
 public:
  /// The springs and the tension are in units of the lattice's cells. With `cuts`, every level is cut.
  PlateSolver(const Lattice& lattice, const LatticePoints& points, std::span<const float> springs,
              double tension, const LatticeCuts* cuts = nullptr);

  /// b − A·x. Both start at zero; add the forces to it.
  std::span<float> residual() { return levels_[0].b; }
  std::span<const float> solution() const { return solution_; }

  /// Starts x from the solution on a coarser lattice, which saves about half the steps.
  void guess();
  /// Improves x until a step changes it by less than `tolerance` (RMS).
  void improve(double tolerance) { iterate(0, solution_, tolerance); }
  Array<float> take_solution() &&;

 private:
  struct Level {
    Lattice lattice;
    Plate plate;
    NodeVector b, x, step, spare;
    CutLevel cut;
    std::vector<float> forces;  ///< At the cut rows.

    /// out = A·u, or `from` − A·u
    void multiply(const NodeVector& u, const NodeVector* from, NodeVector& out);
    /// As `Plate::relax`, from x to the spare.
    void relax(bool from_zero, float keep, float gain);
  };

  void set_up(Level& level, const LatticePoints& points, std::span<const float> springs, double tension,
              const LatticeCuts* cuts);
  void restrict_from(size_t index, const NodeVector& values);
  void prolong_to(size_t index, const NodeVector& coarse, NodeVector& sums) const;
  void cycle(size_t index, size_t degree);
  static void smooth(Level& level, size_t degree, bool from_zero);
  void iterate(size_t index, std::span<float> x, double tolerance);

  std::vector<Level> levels_;
  NodeVector solution_;
  NodeVector direction_;
};

}  // namespace grid
