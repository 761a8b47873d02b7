#include "methods/mesh/constrained.hpp"

#include <CGAL/Constrained_Delaunay_triangulation_2.h>
#include <CGAL/Constrained_triangulation_plus_2.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Triangulation_vertex_base_with_info_2.h>

#include <bit>

#include "core/random.hpp"
#include "core/text.hpp"

namespace grid {
namespace {

struct VertexInfo {
  std::uint32_t index = UINT32_MAX;
};

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using Structure =
    CGAL::Triangulation_data_structure_2<CGAL::Triangulation_vertex_base_with_info_2<VertexInfo, Kernel>,
                                         CGAL::Constrained_triangulation_face_base_2<Kernel>>;
using Constrained = CGAL::Constrained_triangulation_plus_2<
    CGAL::Constrained_Delaunay_triangulation_2<Kernel, Structure, CGAL::Exact_predicates_tag>>;

struct Piece {
  Constrained::Constraint_id id;
  Vec from;
  Vec to;
};

void insert_points(Constrained& cgal, const Points& vertices) {
  Constrained::Face_handle near;
  constexpr std::uint64_t kRounds = 6;  // each eight times the last, along the curve
  for (std::uint64_t round = kRounds; round-- > 0;) {
    for (std::uint32_t i = 0; i < vertices.size(); ++i) {
      if (std::min<std::uint64_t>(std::countr_zero(scramble(i)) / 3, kRounds - 1) != round) continue;
      const auto vertex = cgal.insert({vertices.coords[0][i], vertices.coords[1][i]}, near);
      vertex->info().index = i;
      near = vertex->face();
    }
  }
}

std::vector<Piece> insert_lines(Constrained& cgal, const std::vector<Breakline>& lines) {
  std::vector<Piece> segments;
  Constrained::Vertex_handle last;
  for (const Breakline& line : lines) {
    for (size_t i = 0; i < line.size(); ++i) {
      const auto next =
          cgal.insert({line[i][0], line[i][1]},
                      last != Constrained::Vertex_handle() ? last->face() : Constrained::Face_handle());
      if (i > 0 && next != last) segments.push_back({cgal.insert_constraint(last, next), line[i - 1], line[i]});
      last = next;
    }
  }
  return segments;
}

void take_heights(const Constrained& cgal, const std::vector<Piece>& segments, Points& vertices) {
  for (const auto& [id, from, to] : segments) {
    for (const auto& vertex : cgal.vertices_in_constraint(id)) {
      const Vec p{vertex->point().x(), vertex->point().y(), 0};
      const double share = ((p[0] - from[0]) * (to[0] - from[0]) + (p[1] - from[1]) * (to[1] - from[1])) /
                           (square(to[0] - from[0]) + square(to[1] - from[1]));
      vertices.values[0][vertex->info().index] = std::lerp(from[2], to[2], share);
    }
  }
}

void append_new_vertices(Constrained& cgal, Points& vertices) {
  for (const auto vertex : cgal.finite_vertex_handles()) {
    if (vertex->info().index != UINT32_MAX) continue;
    vertex->info().index = static_cast<std::uint32_t>(vertices.size());
    vertices.coords[0].push_back(vertex->point().x());
    vertices.coords[1].push_back(vertex->point().y());
    for (Column& values : vertices.values) values.push_back(kNaN);
  }
}

Triangulation triangles_of(const Constrained& cgal, const Points& vertices) {
  Triangulation result;
  Array<Triangle> triangles;
  for (const auto face : cgal.finite_face_handles()) {
    const auto corner = [&](int i) { return face->vertex(i % 3)->info().index; };
    triangles.push_back(canonical({corner(0), corner(1), corner(2)}));
    for (int i = 0; i < 3; ++i) {
      if (cgal.is_infinite(face->neighbor(i))) result.hull.push_back({corner(i + 1), corner(i + 2), corner(i)});
    }
  }
  std::ranges::sort(triangles);
  std::ranges::sort(result.hull);
  if (!triangles.empty()) result.patches.emplace_back(std::move(triangles), vertices.coords);
  return result;
}

}  // namespace

Triangulation triangulate_with_breaklines(Points& vertices, const FitContext& context) {
  Constrained cgal;
  insert_points(cgal, vertices);
  const std::vector<Piece> segments = insert_lines(cgal, context.breaklines);
  append_new_vertices(cgal, vertices);
  take_heights(cgal, segments, vertices);
  return triangles_of(cgal, vertices);
}

LineMesh triangulate_lines(Points vertices, const std::vector<Breakline>& lines) {
  Constrained cgal;
  insert_points(cgal, vertices);
  insert_lines(cgal, lines);
  append_new_vertices(cgal, vertices);
  LineMesh mesh{nullptr, triangles_of(cgal, vertices), {}};
  mesh.vertices = std::make_shared<Points>(std::move(vertices));
  for (const auto& [face, corner] : cgal.constrained_edges()) {
    mesh.on_lines.emplace_back(std::minmax(face->vertex((corner + 1) % 3)->info().index,
                                           face->vertex((corner + 2) % 3)->info().index));
  }
  std::ranges::sort(mesh.on_lines);
  return mesh;
}

}  // namespace grid
