/// Where positions lie, and so how far apart they are and which are neighbours: in the plane, in a volume, on
/// the sphere, or in a plane that faults cut. A method that asks a `Space` need not know which.
#pragma once

#include "core/matrix.hpp"
#include "methods/faults/paths.hpp"

namespace grid {

class Space {
 public:
  /// With a `sphere_radius` above 0, positions are 3-D and lie on that sphere.
  explicit Space(size_t dims, double sphere_radius = 0, std::shared_ptr<const Faults> faults = {})
      : dims_(dims), sphere_radius_(sphere_radius), faults_(std::move(faults)) {}

  size_t dims() const { return dims_; }
  bool is_sphere() const { return sphere_radius_ > 0; }
  bool has_depth() const { return dims_ == 3 && sphere_radius_ == 0; }
  /// Whether positions may be stretched and moved without leaving the space or crossing a fault.
  bool is_linear() const { return sphere_radius_ == 0 && !faults_; }

  const Faults* faults() const { return faults_.get(); }

  /// Turns an offset from p into its parts towards the east, the north and up.
  Matrix axes_at(const Vec& p) const;
  /// The position of the space that is nearest to p.
  Vec nearest_to(const Vec& p) const;

  /// Finds the nearest of some sites.
  class Index {
   public:
    Index(const Space& space, const SitesPtr& sites, size_t count);

    /// Calls `visit(i, neighbours)` for each position in turn, with the squared lengths of the ways to them.
    /// Faults may leave a position fewer neighbours, or none.
    void for_each(const Positions& at, const std::function<void(size_t, Neighbours)>& visit) const;

    /// How little each neighbour of p can be trusted to lie on the same smooth surface, from 0 upwards: behind
    /// a fault's tip the surface jumps, and beyond it both banks are in sight. Adds that to `doubts`.
    void add_doubts(const Vec& p, Neighbours near, std::span<double> doubts) const;

   private:
    struct Block {
      std::vector<std::uint32_t> members;  ///< Empty if they are all the sites.
      std::unique_ptr<NeighbourSearch> search;
    };
    std::shared_ptr<const Faults> faults_;
    SitesPtr sites_;
    std::vector<Block> blocks_;
    Array<std::uint32_t> block_of_site_;
  };

 private:
  size_t dims_;
  double sphere_radius_;
  std::shared_ptr<const Faults> faults_;
};

}  // namespace grid
