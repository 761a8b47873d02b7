#include <CGAL/Delaunay_triangulation_2.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Triangulation_vertex_base_with_info_2.h>
#include <CGAL/natural_neighbor_coordinates_2.h>
#include <gtest/gtest.h>

#include "methods/mesh/delaunay.hpp"
#include "methods/tin.hpp"
#include "samples.hpp"

namespace grid::test {
namespace {

using ExactKernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using Plain = CGAL::Delaunay_triangulation_2<
    ExactKernel, CGAL::Triangulation_data_structure_2<
                     CGAL::Triangulation_vertex_base_with_info_2<std::uint32_t, ExactKernel>>>;

Plain plain_triangulation(const Positions& at) {
  Plain plain;
  for (const std::uint32_t i : shuffled_indices(at.size, 1)) plain.insert({at[i][0], at[i][1]})->info() = i;
  return plain;
}

void expect_plain_triangles(const Sites& sites, const Positions& at, size_t block_size) {
  const Plain plain = plain_triangulation(at);
  std::vector<Triangle> expected;
  for (const auto face : plain.finite_face_handles()) {
    expected.push_back(canonical({face->vertex(0)->info(), face->vertex(1)->info(), face->vertex(2)->info()}));
  }
  const Triangulation ours = triangulate(sites, at, block_size);
  std::vector<Triangle> found;
  for (const TrianglePatch& patch : ours.patches)
    found.insert(found.end(), patch.triangles.begin(), patch.triangles.end());
  std::ranges::sort(expected);
  std::ranges::sort(found);
  EXPECT_TRUE(found == expected) << found.size() << " triangles for " << expected.size();
  EXPECT_EQ(ours.hull.size(), plain.degree(plain.infinite_vertex()));
}

TEST(Delaunay, BlocksGiveTheTrianglesOfOnePlainTriangulation) {
  for (const Shape shape : kShapes) {
    const SitesPtr sites = prepare(scatter(4000, 3, shape));
    for (const size_t block_size : {20U, 300U}) {
      SCOPED_TRACE(testing::Message() << "shape " << static_cast<int>(shape) << ", blocks of " << block_size);
      expect_plain_triangles(*sites, sites->positions(), block_size);
    }
  }
}

TEST(Delaunay, FarPointsJoinTheSameTriangulation) {
  for (const Shape shape : kShapes) {
    const SitesPtr sites = prepare(scatter(1500, 4, shape));
    Points vertices = sites->points();
    append_on_trend(vertices, far_points(sites->box()), Polynomial::fit(*sites, PolyTerms::Linear));
    expect_plain_triangles(*sites, vertices.coords, 100);
  }
}

TEST(Natural, AgreesWithCgalsOwnCoordinates) {
  for (const Shape shape : kShapes) {
    const Points points = scatter(400, 7, shape);
    const Plain plain = plain_triangulation(points.coords);
    std::vector<Column> at = scatter(300, 8).coords;
    for (size_t i = 0; i < 100; ++i) at[i % 2][i] = 5 * std::round(at[i % 2][i] / 5);  // on the lattice's edges
    const Column found = fit(points, {{"method", "natural"}}).predict(at)[0];
    for (size_t i = 0; i < found.size(); ++i) {
      std::vector<std::pair<ExactKernel::Point_2, double>> areas;
      const auto [end, total, inside] =
          CGAL::natural_neighbor_coordinates_2(plain, {at[0][i], at[1][i]}, std::back_inserter(areas));
      ASSERT_EQ(std::isnan(found[i]), !inside);
      double expected = 0;
      for (const auto& [site, area] : areas) expected += area / total * waves({site.x(), site.y(), 0});
      if (inside) {
        EXPECT_NEAR(found[i], expected, 1e-8);
      }
    }
  }
}

TEST(Predicates, AgreeWithCgalWithinRoundingOfATie) {
  Random random(5);
  const auto nudged = [&](double x) {
    return std::array{x, std::nextafter(x, kInfinity), std::nextafter(x, -kInfinity)}[random.below(3)];
  };
  for (int trial = 0; trial < 20'000; ++trial) {
    const double step = std::array{1.0, 0.1, 1e-7}[random.below(3)];
    const double origin = std::array{0.0, 0.5, 5e6}[random.below(3)];
    std::array<Xy, 4> p{};
    for (Xy& corner : p)
      corner = {nudged(origin + step * static_cast<double>(1 + random.below(3))),
                origin + step * static_cast<double>(random.below(3))};
    const auto cgal = [&](size_t i) { return ExactKernel::Point_2(p[i].x, p[i].y); };
    ASSERT_EQ(orientation(p[0], p[1], p[2]), CGAL::orientation(cgal(0), cgal(1), cgal(2)));
    ASSERT_EQ(in_circle(p[0], p[1], p[2], p[3]),
              CGAL::side_of_oriented_circle(cgal(0), cgal(1), cgal(2), cgal(3)));
  }
}

TEST(Tin, HonoursPointsAlongAHullThatIsStraightOnlyToRounding) {
  Points points{{{}, {}}, {{}}};
  Random random(6);
  for (int i = 0; i < 40; ++i) {
    for (int j = 0; j <= i; ++j) {
      points.coords[0].push_back((5000003 + i) / 10.0);
      points.coords[1].push_back((41000007 + j) / 10.0);
      points.values[0].push_back(random.uniform());
    }
  }
  const Model model = fit(points, {{"method", "tin"}, {"spacing", "0.1"}, {"registration", "node"}});
  const Raster raster = model.grid();
  ASSERT_EQ(raster.spec.size[0], 40);
  for (size_t i = 0, k = 0; i < 40; ++i) {
    for (size_t j = 0; j <= i; ++j) EXPECT_EQ(raster.values[(39 - j) * 40 + i], points.values[0][k++]);
  }
}

}  // namespace
}  // namespace grid::test
