#include "methods/tin.hpp"

#include "core/text.hpp"
#include "methods/mesh/constrained.hpp"
#include "methods/mesh/delaunay.hpp"
#include "methods/mesh/scan.hpp"

namespace grid {
namespace {

/// Whether some site is further from the line through the first and the last than rounding explains.
bool spans_an_area(const SiteSource& sites) {
  Points ends = sites.blank();
  sites.append_to(ends, 0, 1);
  sites.append_to(ends, sites.size() - 1, 1);
  const Vec a = Positions(ends.coords)[0];
  const Vec b = Positions(ends.coords)[1];
  const double rounding = 2e-15 * std::sqrt(sites.box().squared_reach({0, 0, 0})) * sites.box().diagonal();
  constexpr size_t kSlice = 4096;
  for (size_t first = 0; first < sites.size(); first += kSlice) {
    Points slice = sites.blank();
    sites.append_to(slice, first, std::min(kSlice, sites.size() - first));
    for (size_t i = 0; i < slice.size(); ++i) {
      const double area =
          (b[0] - a[0]) * (slice.coords[1][i] - a[1]) - (b[1] - a[1]) * (slice.coords[0][i] - a[0]);
      if (std::abs(area) > rounding) return true;
    }
  }
  return false;
}

[[noreturn]] void fail_without_triangles(size_t count) {
  if (count < 3) fail("triangles need at least 3 distinct points, not {}; try --method idw or nearest", count);
  fail("the points lie on one line, so they make no triangles; try --method idw or nearest");
}

Points with_far_points(const Sites& sites, const Box& box, const Polynomial& trend) {
  Points vertices = sites.blank();
  for (Column& column : vertices.coords) column.reserve(sites.size() + 4);
  for (Column& column : vertices.values) column.reserve(sites.size() + 4);
  sites.append_to(vertices, 0, sites.size());
  append_on_trend(vertices, far_points(box), trend);
  return vertices;
}

class Tin final : public MethodOf<Tin> {
 public:
  static constexpr Capabilities kCan{
      .name = "tin",
      .summary = "linear interpolation on Delaunay triangles",
      .breaklines = true,
      .faults = true,
      .continuous = true,
      .exact = true,
      .leaves_gaps = true,
      .on_mesh = true,
  };

  Footprint footprint(size_t /*channels*/) const override { return {30, 80}; }
  Plan plan(const Observations& data, const FitContext& context) const override {
    return MeshPlan(data, context).for_surface<TinSurface>(clone());
  }
};

}  // namespace

void TinSurface::interpolate(Xy p, bool found, std::uint32_t triangle, Bands out) const {
  const auto weights =
      found ? mesh_->weights(mesh_->links().triangles[triangle], p) : mesh_->snap_to_hull(p, triangle);
  const auto& values = mesh_->vertices().values;
  for (size_t c = 0; c < values.size(); ++c) {
    *out[c] = weights ? weights->apply(values[c]) : trend_ ? trend_->value(c, p.x, p.y) : kNaN;
  }
}

void TinSurface::evaluate(const Positions& at, Bands out) const {
  std::uint32_t triangle = Mesh::kNone;
  for (size_t i = 0; i < at.size; ++i) {
    const Xy p{at.axis[0][i], at.axis[1][i]};
    const bool found = mesh_->locate(p, triangle);
    interpolate(p, found, triangle, out.from(i));
  }
}

void TinSurface::fill(const Tile& tile, Bands out) const {
  scan_convert(*mesh_, tile, out);
  extend(tile, out);
}

void TinSurface::extend(const Tile& tile, Bands out) const {
  if (!trend_) return;
  for (size_t cell = 0; cell < tile.cells(); ++cell) {
    if (!std::isnan(out[0][cell])) continue;
    for (size_t c = 0; c < bands(); ++c) {
      out[c][cell] = trend_->value(c, tile.axis[0][cell % tile.size(0)], tile.axis[1][cell / tile.size(0)]);
    }
  }
}

std::array<Xy, 4> far_points(const Box& box) {
  const double far = 5 * (box.extent(0) + box.extent(1));
  const Vec middle = box.centre();
  return {{{box.lo[0] - far, middle[1]},
           {middle[0], box.hi[1] + far},
           {middle[0], box.lo[1] - far},
           {box.hi[0] + far, middle[1]}}};
}

void append_on_trend(Points& vertices, std::span<const Xy> positions, const Polynomial& trend) {
  for (const Xy p : positions) {
    vertices.coords[0].push_back(p.x);
    vertices.coords[1].push_back(p.y);
    for (size_t c = 0; c < vertices.channels(); ++c) vertices.values[c].push_back(trend.value(c, p.x, p.y));
  }
}

std::shared_ptr<const Mesh> extended_mesh(const Sites& sites, const Box& box, const Polynomial& trend) {
  const auto vertices = std::make_shared<Points>(with_far_points(sites, box, trend));
  return std::make_shared<Mesh>(vertices, triangulate(sites, vertices->coords));
}

MeshPlan::MeshPlan(const Observations& data, const FitContext& context)
    : context_(context), box_(data.sites->box()) {
  const SiteSource& sites = *data.sites;
  const bool constrained = !context.breaklines.empty();
  if (!constrained && !spans_an_area(sites)) fail_without_triangles(sites.size());
  if (!context.extends()) return;
  Points with_lines = constrained ? sites.load()->points() : Points{};
  for (const Breakline& line : context.breaklines) {
    for (const Vec& vertex : line) {
      box_.add(Vec{vertex[0], vertex[1], 0});
      append_points(with_lines, {{{vertex[0]}, {vertex[1]}}, {{vertex[2]}}}, 0, 1);
    }
  }
  trend_ = constrained ? Polynomial::fit(with_lines, PolyTerms::Linear)
                       : Polynomial::fit(data, PolyTerms::Linear, summaries_);
}

std::shared_ptr<const Mesh> MeshPlan::mesh(const SiteSource& source) const {
  const SitesPtr sites = source.load();
  if (!context_.breaklines.empty()) {
    const auto vertices =
        std::make_shared<Points>(trend_ ? with_far_points(*sites, box_, *trend_) : sites->points());
    Triangulation triangulation = triangulate_with_breaklines(*vertices, context_);
    if (triangulation.patches.empty()) fail_without_triangles(vertices->size());
    return std::make_shared<Mesh>(vertices, std::move(triangulation), context_.max_edge);
  }
  if (trend_) return extended_mesh(*sites, box_, *trend_);
  return std::make_shared<Mesh>(std::shared_ptr<const Points>(sites, &sites->points()),
                                triangulate(*sites, sites->positions()), context_.max_edge);
}

Plan plan_outline(const SiteSource& sites, double max_edge) {
  return Tin().plan(Observations::of(sites), {.max_edge = max_edge});
}

MethodPtr tin_method() {
  return Tin::make();
}

}  // namespace grid
