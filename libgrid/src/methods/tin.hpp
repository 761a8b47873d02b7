/// Triangulated irregular network: s(p) = λ₁f₁ + λ₂f₂ + λ₃f₃, the λ being the barycentric coordinates of p in
/// the Delaunay triangle that holds it. Continuous, exact at the data, never overshoots. O(n log n) to fit,
/// O(1) a cell. The far points that extend it are those of VICAR's TIECONV.
#pragma once

#include "methods/faults/cut_mesh.hpp"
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
  bool has_trend() const { return trend_.has_value(); }
  /// Gives the trend's values to the cells that have none.
  void extend(const Tile& tile, Bands out) const;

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
class MeshPlan {
 public:
  /// Throws DataError if the sites make no triangle.
  MeshPlan(const Observations& data, const FitContext& context);

  template <class MeshSurface>
  Plan for_surface(const MethodPtr& method) const {
    return {.method = method,
            .fit =
                [own = *this](const SiteSource& near, const Dormant&) {
                  const SitesPtr sites = near.load();
                  const std::shared_ptr<const Mesh> mesh = own.mesh(*sites);
                  const SurfacePtr surface = std::make_shared<MeshSurface>(mesh, own.trend_);
                  return own.context_.space.faults
                             ? cut_by_faults(surface, *mesh, sites, own.context_.space.faults,
                                             own.context_.wanted)
                             : surface;
                },
            .reach = {.kind = context_.breaklines.empty() && !context_.space.faults ? Reach::Kind::EmptyDiscs
                                                                                    : Reach::Kind::Everything},
            .summaries = summaries_};
  }
  std::shared_ptr<const Mesh> mesh(const SiteSource& source) const;

 private:
  FitContext context_;
  Box box_;                          ///< Of the sites and breaklines.
  std::optional<Polynomial> trend_;  ///< For the far points, if the mesh extends.
  Summaries summaries_;
};

/// A surface that is NaN beyond the hull and in triangles with an edge longer than `max_edge`.
Plan plan_outline(const SiteSource& sites, double max_edge = kInfinity);

MethodPtr tin_method();

}  // namespace grid
