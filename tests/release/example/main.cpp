// Uses the installed library as an outside program would. All points lie on the plane z = x + 10 y.
#include <grid/jobs.hpp>
#include <grid/model.hpp>
#include <grid/operators.hpp>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <iostream>

namespace {

void expect(bool holds, const std::string& claim) {
  if (!holds) throw std::logic_error("not true: " + claim);
}

bool near(double found, double expected) {
  return std::abs(found - expected) < 1e-4;
}

template <class Expected, class Action>
bool throws(const Action& action) {
  try {
    action();
  } catch (const Expected&) {
    return true;
  }
  return false;
}

grid::Points plane() {
  grid::Points points{.coords = {{}, {}}, .values = {{}}, .value_names = {"height"}, .crs = "EPSG:32633"};
  for (int y = 0; y <= 8; ++y) {
    for (int x = 0; x <= 8; ++x) {
      points.coords[0].push_back(x);
      points.coords[1].push_back(y);
      points.values[0].push_back(x + 10 * y);
    }
  }
  return points;
}

void use_a_model() {
  const grid::Model model = grid::fit(plane(), grid::Options{{"method", "tin"}}.set("spacing", 2.0));
  expect(model.band_names() == std::vector<std::string>{"height"}, "the band is named after the channel");
  expect(model.report().method.name == "tin" && model.report().input.points == 81, "the fit is reported");

  const std::vector<grid::Column> values = model.predict({{1.5, 20}, {2.25, 20}});
  expect(near(values[0][0], 24) && std::isnan(values[0][1]), "the plane holds inside the hull only");

  const grid::Raster raster = model.grid();
  expect(raster.spec.cells() == 16 && near(raster.values[0], 71), "a raster begins in the north-west");
  expect(raster.spec.geotransform() == std::array<double, 6>{0, 2, 0, 8, 0, -2}, "the grid covers the points");
  grid::write_raster(raster, "model.tif", {{"type", "float64"}});

  const grid::GridSpec nodes{.origin = {1, 1, 0}, .size = {3, 2, 1}, .registration = grid::Registration::Node};
  expect(nodes.node(0, 2) == 3 && near(model.grid(nodes).values[5], 13), "a model fills any grid");
}

void compare_methods() {
  const auto comparison = grid::compare(plane(), {{"methods", "nearest,poly"}}).comparison;
  expect(comparison && comparison->methods.front().name == "poly" && near(comparison->methods.front().rmse, 0),
         "a linear trend predicts a plane without error");
}

void run_jobs() {
  std::ofstream("plane.csv") << "x,y,z\n0,0,0\n4,0,4\n0,4,40\n4,4,44\n4,4,44\n";
  std::ofstream("at.csv") << "x,y\n1,3\n";
  const grid::Options tin{{"method", "tin"}};
  expect(grid::read_points({"plane.csv"}).size() == 5, "reading keeps repeated positions");
  expect(grid::run_info({"plane.csv"}).input.merged == 1, "a job merges them");

  bool told = false;
  const grid::RunReport report = grid::run_grid({"plane.csv"}, "job.tif", grid::Options(tin).set("size", "4,4"),
                                                [&](std::string_view, double) { told = true; });
  expect(told && report.output.cells == 16 && near(report.output.bands[0].max, 38.5), "a job makes its grid");
  expect(report.to_json().find("job.tif") != std::string::npos &&
             report.summary().find("job.tif") != std::string::npos,
         "the report names the output");

  grid::run_sample({"plane.csv"}, "at.csv", "sampled.csv", tin);
  expect(near(grid::read_points({"sampled.csv"}).values[0][0], 31), "a sample lies on the plane");

  std::ofstream("same.csv") << "1,1,1,1\n1,4,1,4\n4,1,4,1\n4,4,4,4\n";
  expect(grid::run_warp("job.tif", "same.csv", "warped.tif").output.cells == 16, "a warp keeps the size");

  expect(throws<grid::UsageError>([] { grid::fit(plane(), {{"method", "guess"}}); }), "bad options throw");
  expect(throws<grid::DataError>([] { grid::run_compare({"absent.csv"}); }), "bad data throws");
  expect(throws<grid::Error>([] { grid::run_grid({"absent.csv"}, "none.tif"); }) &&
             !std::filesystem::exists("none.tif"),
         "a failed job leaves no output");
}

void invert_an_operator() {
  const std::vector<double> positions{0.25, 0.75, 1.25, 1.75};
  const std::vector<float> data{0.5, 1.5, 2.5, 3.5};
  const auto interpolation = grid::linear_interpolation({.origin = 0, .step = 1, .count = 3}, positions);
  std::vector<float> mesh(interpolation->model_size());
  const double misfit = grid::conjugate_gradients(*interpolation, data, mesh, 3);
  expect(near(misfit, 0) && near(mesh[0], 0) && near(mesh[1], 2) && near(mesh[2], 4), "the line is recovered");

  const std::vector<double> middle{0.5};
  const auto bilinear = grid::bilinear_interpolation({0, 1, 2}, {0, 1, 2}, middle, middle);
  std::vector<float> corners(4, 1);
  bilinear->adjoint(std::vector<float>{8}, corners, grid::Update::Add);
  expect(corners == std::vector<float>(4, 3), "the adjoint spreads a point over its cell");

  std::vector<float> smoothed(400);
  grid::smoother(20, 20, 3, 3)->forward(std::vector<float>(400, 7), smoothed);
  expect(near(smoothed[210], 7), "smoothing keeps a constant");
}

void read_the_tables() {
  const std::vector<grid::MethodInfo> methods = grid::methods();
  const auto kriging = std::ranges::find(methods, "kriging", &grid::MethodInfo::name);
  expect(kriging != methods.end() && kriging->three_d, "kriging works in 3-D");

  const std::span<const grid::OptionInfo> options = grid::option_table();
  const auto spacing = std::ranges::find(options, "spacing", &grid::OptionInfo::name);
  expect(spacing != options.end() && grid::takes_option(grid::Job::Grid, *spacing) &&
             !grid::takes_option(grid::Job::Info, *spacing),
         "the spacing is an option of grid, not of info");
}

}  // namespace

int main() {
  try {
    use_a_model();
    compare_methods();
    run_jobs();
    invert_an_operator();
    read_the_tables();
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
  std::cout << "scatgrid " << grid::version() << " works\n";
}
