#include <unistd.h>

#include "core/text.hpp"
#include "engine/memory.hpp"
#include "grid/classic.hpp"
#include "grid/operators.hpp"
#include "io/output.hpp"
#include "io/raster/formats.hpp"
#include "sflintshape2d/arguments.hpp"
#include "shell/program.hpp"

namespace grid::madagascar {
namespace {

constexpr const char* kName = "sflintshape2d";
constexpr std::string_view kHelp =
    R"(Grids (x, y, z) records by shaping-regularised inversion; a drop-in for Madagascar's program.
Usage: sflintshape2d < in.rsf > out.rsf xmin= xmax= ymin= ymax= dx= dy= nx= ny= [verbose=1]

Parameters:
  xmin= ymin=           The first node
  dx= dy=               The steps between nodes
  nx= ny=               The numbers of nodes
  xmax= ymax=           Required, but without effect
  verbose=0..3          Messages: none, a summary (default), each smoother, each step
  par=FILE              Take further parameters from a file
  datapath=PREFIX       Where the samples go
  --out=NAME            The file for the samples; stdout puts them after the header; NAME.tif writes a GeoTIFF
  --dryrun=y            Write only the header
  --help --version      Show this, or the version

Examples:
  sflintshape2d < picks.rsf > grid.rsf xmin=0 xmax=990 dx=10 nx=100 ymin=0 ymax=490 dy=10 ny=50
  sflintshape2d < picks.rsf par=grid.par --out=grid.tif
)";

std::array<MeshAxis, 2> grid_axes(const Arguments& arguments) {
  std::array<MeshAxis, 2> axes;
  for (size_t a = 0; a < 2; ++a) {
    const std::string name(1, "xy"[a]);
    axes[a].origin = arguments.number(name + "min");
    arguments.number(name + "max");
    axes[a].step = arguments.number("d" + name);
    const double count = arguments.number("n" + name);
    if (!(std::abs(axes[a].origin) < 3e38 && std::abs(axes[a].step) < 3e38))
      fail_usage("{0}min and d{0} must fit float32", name);
    if (static_cast<float>(axes[a].step) == 0) fail_usage("d{} must not be zero", name);
    if (count < 1 || count > 1e8) fail_usage("n{} must be from 1 to 100000000, not {}", name, count);
    axes[a].count = static_cast<size_t>(count);
  }
  MemoryBudget::from({}).require(24.0 * static_cast<double>(axes[0].count * axes[1].count),
                                 "a grid of " + counted(axes[0].count * axes[1].count, "node"));
  return axes;
}

void warn_of_strays(const std::array<Column, 2>& places, const std::array<MeshAxis, 2>& axes) {
  size_t strays = 0;
  for (size_t i = 0; i < places[0].size(); ++i) {
    const auto off = [&](size_t a) {
      return places[a][i] < -1 || places[a][i] > static_cast<double>(axes[a].count);
    };
    strays += off(0) || off(1) ? 1 : 0;
  }
  if (strays == 0) return;
  shell::print_error(
      fmt::format("{}: warning: {} of {} lie more than a step outside the grid, and are moved to its edge\n",
                  kName, grouped(strays), counted(places[0].size(), "point")));
}

Array<float> solve(const Column& records, const std::array<MeshAxis, 2>& axes, int verbose) {
  const size_t count = records.size() / 3;
  std::array<Column, 2> places{Column(count), Column(count)};
  double largest = 0;
  for (size_t i = 0; i < records.size(); ++i) {
    if (!(std::abs(records[i]) < 3.4e38)) {
      fail("record {} has a {} that is NaN or infinite; remove or mend that record", i / 3 + 1, "xyz"[i % 3]);
    }
    const size_t a = i % 3;
    if (a == 2) largest = std::max(largest, std::abs(records[i]));
    if (a < 2)
      places[a][i / 3] = (static_cast<float>(records[i]) - static_cast<float>(axes[a].origin)) /
                         static_cast<float>(axes[a].step);
  }
  if (verbose > 0) warn_of_strays(places, axes);
  // A power of two keeps float32 products from overflowing or vanishing, and changes no digit.
  const int exponent = largest > 0 && (largest > 1e9 || largest < 1e-6) ? std::ilogb(largest) : 0;
  Array<float> values(count);
  for (size_t i = 0; i < count; ++i) values[i] = static_cast<float>(std::ldexp(records[3 * i + 2], -exponent));

  double last_misfit = 0;
  const ShapingObserver observe = [&](size_t length, size_t step, double misfit) {
    last_misfit = std::ldexp(misfit, 2 * exponent);
    if (verbose >= 3 || (verbose == 2 && step == 0))
      shell::print_error(fmt::format("{}: length {} step {}: r.r = {:e}\n", kName, length, step, last_misfit));
  };
  Array<float> nodes = shape_to_nodes(places[0], places[1], values, {axes[0].count, axes[1].count},
                                      verbose > 0 ? observe : nullptr);
  for (size_t i = 0; exponent != 0 && i < nodes.size(); ++i) nodes[i] = std::ldexp(nodes[i], exponent);
  if (verbose > 0) {
    shell::print_error(fmt::format("{}: {} to {} x {} nodes, RMS misfit {:.4g}\n", kName,
                                   counted(count, "point"), axes[0].count, axes[1].count,
                                   std::sqrt(last_misfit / static_cast<double>(count))));
  }
  return nodes;
}

void write_geotiff(const std::string& path, const Array<float>& nodes, const std::array<MeshAxis, 2>& axes) {
  Raster raster{{.registration = Registration::Node}, "", {"z"}, {}};
  for (size_t a = 0; a < 2; ++a) {
    raster.spec.origin[a] =
        axes[a].origin + std::min(0.0, axes[a].step) * static_cast<double>(axes[a].count - 1);
    raster.spec.spacing[a] = std::abs(axes[a].step);
    raster.spec.size[a] = axes[a].count;
  }
  const auto [nx, ny, levels] = raster.spec.size;
  for (size_t row = 0; row < ny; ++row) {
    const float* line = &nodes[(axes[1].step > 0 ? ny - 1 - row : row) * nx];
    for (size_t i = 0; i < nx; ++i) raster.values.push_back(line[axes[0].step > 0 ? i : nx - 1 - i]);
  }
  write_raster(raster, path);
}

void run(const shell::Arguments& words) {
  if (shell::answers_help(kName, words, kHelp)) return;
  const bool at_terminal = isatty(STDIN_FILENO) != 0;
  if (at_terminal && !words.empty()) fail_usage("give the points on standard input: {} < in.rsf", kName);
  if (at_terminal) return shell::print_out(kHelp);
  Input input = Input::open("-");
  if (words.empty() && input.peek(1).empty()) return shell::print_out(kHelp);

  const Arguments arguments(words);
  const std::array<MeshAxis, 2> axes = grid_axes(arguments);
  const auto verbose = static_cast<int>(std::clamp(arguments.number("verbose", 1), 0.0, 3.0));
  const bool dry_run = arguments.flag("--dryrun");
  RsfArray points = read_rsf(input, !dry_run);
  if (points.shape[0] != 3) fail("the input has n1={}, but its records must be x, y, z: n1=3", points.shape[0]);
  if (points.shape.size() < 2) fail("the input has no n2=, the number of records");

  const std::string named = arguments.text("out").value_or(arguments.text("--out").value_or(""));
  const bool as_geotiff = is_geotiff_name(named);
  const std::string path = as_geotiff ? named : samples_path(arguments, kName);
  if (path.find('"') != std::string::npos)
    fail_usage("an RSF header cannot name {}, which has a quote in it", path);
  refuse_overwriting({"-", points.keys["in"] == "stdin" ? "" : points.keys["in"]}, {path});
  RsfHeader header(kName, points.header);
  for (size_t a = 0; a < 2; ++a) header.axis(a + 1, axes[a].count, axes[a].origin, axes[a].step);
  for (size_t a = 2; a < points.shape.size(); ++a) header.number(fmt::format("n{}", a + 1), 1);
  const std::string text = header.finish(points.form, false, path);
  if (dry_run) return shell::print_out(as_geotiff ? "" : text);

  if (!path.empty()) const StagedFile trial(path);
  const Array<float> nodes = solve(points.samples, axes, verbose);
  if (as_geotiff) return write_geotiff(path, nodes, axes);
  // The header comes last, so that it never describes samples that are not there.
  if (!path.empty()) write_file(path, rsf_samples(nodes, points.form));
  shell::print_out(path.empty() ? text + rsf_samples(nodes, points.form) : text);
}

}  // namespace
}  // namespace grid::madagascar

int main(int argc, char** argv) {
  return grid::shell::run_program(grid::madagascar::kName, argc, argv, grid::madagascar::run, 1);
}
