// The typed calls give what the same options give.
#include <gtest/gtest.h>

#include "grid/classic.hpp"
#include "samples.hpp"

namespace grid::test {
namespace {

Samples samples_of(const Points& points) {
  return {points.coords[0], points.coords[1], points.values[0]};
}

TEST(TypedCalls, GiveTheSurfacesOfTheirOptions) {
  const Points points = scatter(80, 3);
  const Samples samples = samples_of(points);
  const CommonSettings common{.grid = GridSpec{.spacing = {5, 5, 1}, .size = {20, 20, 1}}};
  const std::vector<std::pair<Model, Options>> pairs{
      {fit_auto(samples, common), {}},
      {fit_tin(samples, common), {{"method", "tin"}}},
      {fit_natural(samples, common), {{"method", "natural"}}},
      {fit_nearest(samples, common), {{"method", "nearest"}}},
      {fit_poly(samples, PolyTerms::Quad, common), {{"method", "poly"}, {"poly", "quad"}}},
      {fit_idw(samples, {.kernel = WeightKernel::Cosine, .radius = 30, .neighbors = 0}, common),
       {{"method", "idw"}, {"weight", "cosine"}, {"radius", "30"}, {"neighbors", "all"}}},
      {fit_shepard(samples, {.fit_neighbors = 9}, common), {{"method", "shepard"}, {"nq", "9"}}},
      {fit_spline(samples, {.tension = 0.7}, common), {{"method", "spline"}, {"tension", "0.7"}}},
      {fit_shaping(samples, {.smooth = 12}, common), {{"method", "shaping"}, {"smooth", "12"}}},
      {fit_kriging(samples, {.shape = VariogramShape::Spherical, .range = 40}, common),
       {{"method", "kriging"}, {"model", "spherical"}, {"range", "40"}}},
      {fit_multiscale(samples, {.nugget = 0.01}, common), {{"method", "multiscale"}, {"nugget", "0.01"}}}};
  for (auto [model, options] : pairs) {
    const Model expected = fit(points, options.set("bounds", "0,0,100,100").set("spacing", "5"));
    EXPECT_TRUE(identical(model.grid().values, expected.grid().values)) << options.command_line();
  }
}

TEST(TypedCalls, AFittedVariogramRepeatsItsSurface) {
  const Points points = scatter(80, 4);
  const Model kriged = fit_kriging(samples_of(points));
  EXPECT_TRUE(
      identical(fit_kriging(samples_of(points), fitted_kriging(kriged)).grid().values, kriged.grid().values));
  const Model model = fit_multiscale(samples_of(points));
  EXPECT_TRUE(identical(fit_multiscale(samples_of(points), fitted_multiscale(model)).grid().values,
                        model.grid().values));
  EXPECT_THROW(fitted_kriging(model), UsageError);
  EXPECT_THROW(fit_spline(samples_of(points), {.tension = 2}), UsageError);
}

TEST(TypedCalls, TakeLinesInMemory) {
  const Points points = scatter(200, 5, Shape::Uniform, [](const Vec& p) { return p[0] < 50 ? 1.0 : 3.0; });
  const GridSpec spec{.origin = {48, 48, 0}, .spacing = {2, 2, 1}, .size = {2, 1, 1}};
  const Raster cut =
      fit_idw(samples_of(points), {}, {.lines = {.faults = {{{50, -9, 0}, {50, 109, 0}}}}}).grid(spec);
  EXPECT_NEAR(cut.at(0, 0, 0), 1, 1e-12);
  EXPECT_NEAR(cut.at(0, 0, 1), 3, 1e-12);
  EXPECT_THROW(cut.at(0, 1, 0), std::out_of_range);
  const Model ridge = fit_tin(samples_of(points), {.lines = {.breaklines = {{{9, 49, 7}, {90, 49, 7}}}}});
  EXPECT_NEAR(ridge.grid(spec).at(0, 0, 1), 7, 1e-12);
}

TEST(ClassicGridders, RefuseArraysThatDoNotFitTogether) {
  const std::vector<double> two{0, 1};
  const std::vector<float> three{1, 2, 3};
  EXPECT_THROW(shape_to_nodes(two, two, three, {2, 2}), UsageError);
  EXPECT_THROW(TraceMixer(two, two, three, {}), UsageError);
  EXPECT_THROW(TrendSurface({}, PolyTerms::Linear), UsageError);
}

}  // namespace
}  // namespace grid::test
