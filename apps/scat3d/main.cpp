#include "core/stopwatch.hpp"
#include "core/text.hpp"
#include "engine/remarks.hpp"
#include "grid/gridders.hpp"
#include "io/ownership.hpp"
#include "io/raster/formats.hpp"
#include "scat3d/arguments.hpp"
#include "shell/program.hpp"

namespace grid::scat3d {
namespace {

constexpr std::string_view kHelp =
    R"(Interpolates points scattered in 3-D onto a cube by Renka's method; a stand-in for AVS's module.
Usage: scat3d INPUT -o OUT [--gradient] [--slice AXIS=V] [NAME=value ...]

Parameters:
  INPUT                 An AVS field, or any table that scatgrid reads
  -o OUT                The cube: .fld, .vti, .nc, .tif, .rsf, .txt or .csv
  xmin= xmax=           The box to sample, ends included (default: -1 to 1); also as --xmin
  ymin= ymax=           Likewise
  zmin= zmax=           Likewise
  xsamples=             Nodes along x (default: 20)
  ysamples= zsamples=   Likewise
  lsp=N                 Neighbours in each least-squares fit, from 9 to the number of points less one (20)
  --gradient            Append the three derivatives
  --slice AXIS=V        Write only the plane x=V, y=V or z=V, as a raster
  --coords --value      Choose the columns; scatgrid's other options for input and output apply too
  -q                    Print only warnings and errors
  --help --version      Show this, or the version

Examples:
  scat3d casts.fld -o cube.vti xmin=0 xmax=500 ymin=0 ymax=500 zmin=-80 zmax=0 lsp=17
  scat3d holes.csv -o bench.tif --slice z=1200 xmin=0 xmax=900 ymin=0 ymax=900 xsamples=181 ysamples=181
)";

Model fit_points(const Arguments& arguments, RunReport& report) {
  auto reading = parse_settings<ReadSettings>(arguments.reading);
  if (!reading.strays) reading.strays = StrayRule::Keep;  // as in the module that this stands in for
  if (reading.coords && reading.coords->size() != 3) fail_usage("--coords takes three columns here");
  Points points = PointReader(reading, {.dims = 3}, report).read_all({arguments.input});
  points.crs.clear();  // the method works in the numbers as they are
  const size_t others = prepare({points.coords, {}})->size() - 1;
  if (others >= 9 && arguments.least_squares_points > others) {
    fail_usage("lsp must be from 9 to {}, one less than the number of distinct points; it is {}", others,
               *arguments.least_squares_points);
  }
  const ShepardSettings settings{
      .fit_neighbors = arguments.least_squares_points.value_or(std::clamp<size_t>(others, 9, 20)),
      .renka_damping = true};
  Model model = fit_shepard_points(
      points, settings,
      {.gradient = arguments.gradient,
       .more = {{"strays", "keep"}, {"duplicates", arguments.reading.text("duplicates", "mean")}}});
  report.input.merged = model.report().input.merged;
  report.input.points = model.report().input.points;
  report.method = model.report().method;
  report.notes.insert(report.notes.end(), model.report().notes.begin(), model.report().notes.end());
  return model;
}

/// A cube that is one node thick, as a raster over its other two axes.
Raster as_plane(const Raster& cube, size_t flat_axis) {
  const std::array<size_t, 2> axes{flat_axis == 0 ? 1U : 0U, flat_axis == 2 ? 1U : 2U};
  Raster plane = cube;
  plane.spec = {.registration = Registration::Node};
  for (size_t a = 0; a < 2; ++a) {
    plane.spec.origin[a] = cube.spec.origin[axes[a]];
    plane.spec.spacing[a] = cube.spec.spacing[axes[a]];
    plane.spec.size[a] = cube.spec.size[axes[a]];
  }
  // Levels ascend and a cube's y descends; a raster's rows descend and its columns ascend.
  const auto [width, height, levels] = plane.spec.size;
  for (size_t i = 0; flat_axis != 2 && i < plane.values.size(); ++i) {
    const size_t column = flat_axis == 0 ? width - 1 - i % width : i % width;
    plane.values[i] =
        cube.values[i / (width * height) * width * height + (height - 1 - i / width % height) * width + column];
  }
  return plane;
}

void run(const shell::Arguments& words) {
  if (shell::answers_help("scat3d", words, kHelp)) return;
  Arguments arguments = parse_arguments(words);
  if (arguments.output == "-" && !arguments.writing.has("format")) arguments.writing.set("format", "txt");
  const std::string format =
      raster_format(arguments.output, parse_settings<WriteSettings>(arguments.writing)).name;
  const InputGuard guard(
      {arguments.input},
      {{arguments.output, format}, {arguments.writing.text("preview")}, {arguments.writing.text("contours")}});

  RunReport report;
  const Stopwatch stopwatch;
  Raster cube = fit_points(arguments, report).grid(arguments.box);
  Box data;
  for (size_t a = 0; a < 3; ++a)
    std::tie(data.lo[a], data.hi[a]) = std::pair{report.input.coords[a].min, report.input.coords[a].max};
  if (arguments.default_box ? !Box{{-1, -1, -1}, {1, 1, 1}}.contains(data)
                            : !node_box(arguments.box).touches(data)) {
    report.warnings.push_back(
        fmt::format("the {} misses {}the data, which cover {}; set xmin, xmax, ymin, ymax, zmin and zmax",
                    arguments.default_box ? "default box of -1 to 1" : "box",
                    node_box(arguments.box).touches(data) ? "some of " : "", describe_box(data, 3)));
  }
  const bool keeps_three_axes = format == "TXT" || format == "CSV" || format == "AVS" || format == "VTI";
  if (arguments.slice_axis && !keeps_three_axes) cube = as_plane(cube, *arguments.slice_axis);
  write_raster(cube, arguments.output, arguments.writing, &report);
  note_overshoot(
      report,
      "Quadratics magnify noise between lines of points; try a larger lsp, or 'scatgrid grid --coords X,Y,Z'");
  if (report.output.nodata > 0) {
    report.notes.push_back(fmt::format("{} unreached by any point's radius, and written as {}",
                                       counted(report.output.nodata, "node"),
                                       format == "AVS" ? "0" : "nodata"));
  }
  report.seconds = stopwatch.seconds();
  if (!arguments.quiet) shell::print_error(report.summary());
  shell::print_remarks(report, arguments.quiet);
}

}  // namespace
}  // namespace grid::scat3d

int main(int argc, char** argv) {
  return grid::shell::run_program("scat3d", argc, argv, grid::scat3d::run);
}
