/// Triangulated irregular network: the plane through the Delaunay triangle that holds the position.
/// Continuous, exact at the data, never overshoots. O(n log n) to fit, O(1) a cell.
#pragma once

#include "methods/mesh/mesh.hpp"
#include "methods/method.hpp"
#include "methods/poly.hpp"

namespace grid {

/// Linear on the triangles of a mesh; beyond them the trend, if there is one.
class TinSurface : public Surface {
 public:
  TinSurface(std::shared_ptr<const Mesh> mesh, std::optional<Polynomial> trend)
      : mesh_(std::move(mesh)), trend_(std::move(trend)) {}

  size_t bands() const override { return mesh_->vertices().channels(); }
  void evaluate(const Positions& at, Bands out) const override;
  void fill(const Tile& tile, Bands out) const override;

 protected:
  const Mesh& mesh() const { return *mesh_; }
  /// Writes the linear value at p, given what `Mesh::locate` said of it.
  void interpolate(Xy p, bool found, std::uint32_t triangle, Bands out) const;

 private:
  std::shared_ptr<const Mesh> mesh_;
  std::optional<Polynomial> trend_;
};

/// The four far points of VICAR's TIECONV around a box.
std::array<Xy, 4> far_points(const Box& box);

/// Appends points that take the trend's values.
void append_on_trend(Points& vertices, std::span<const Xy> positions, const Polynomial& trend);

/// The Delaunay mesh of the sites and the far points around `box`.
std::shared_ptr<const Mesh> extended_mesh(const Sites& sites, const Box& box, const Polynomial& trend);

/// Planning and triangulating, for all methods that work on the Delaunay mesh.
Plan plan_on_mesh(const SiteSource& sites, const Options& options, const FitContext& context);
std::shared_ptr<const Mesh> planned_mesh(const SiteSource& sites, const Plan& plan, const FitContext& context);
std::optional<Polynomial> planned_trend(const Plan& plan);

Method tin_method();

}  // namespace grid
