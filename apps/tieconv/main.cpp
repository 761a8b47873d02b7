#include "core/text.hpp"
#include "io/tiepoints.hpp"
#include "shell/program.hpp"
#include "tieconv/results.hpp"

namespace grid::tieconv {
namespace {

constexpr std::string_view kHelp =
    R"help(Turns scattered tiepoints into a regular grid; a drop-in for VICAR's TIECONV.
Usage: tieconv [INP] OUT -MODE [NAME=value ...] [-KEYWORD ...]

Parameters:
  INP=FILE              Tiepoints: an IBIS table, a QGIS .points file, or any table that scatgrid reads
  OUT=FILE              The grid: text for .txt and .csv, a GeoTIFF for .tif, otherwise IBIS or PARMS
  TIEPOINT=(...)        Tiepoints in line, without INP: four numbers each, or three for GEOMZ
  NAH=N NAV=N           Cells along the sample and the line axis (LGEOM 10, GEOMV 50, others 30)
  MODE=WORD             LGEOM, GEOMA, MGEOM, GEOMV or GEOMZ; also as -GEOMV or 'GEOMV
  COLS=(1,2,3,4)        Columns of new line, new sample, old line, old sample; GEOMZ: line, sample, z
  POLY=WORD             LINEAR, KEYSTONE, QUAD or CUBIC, instead of triangles
  MINL= MAXL=           The grid's first and last line (default: the tiepoints')
  MINS= MAXS=           Its first and last sample
  REJECT=R              Of tiepoints closer than this, keep only the first (0.01)
  GRIDTOL=T             How far tiepoints may stray and still count as a grid (0.99)
  PARMS=FILE            A PARMS dataset with further parameters
  -PRINT                List the coefficients and residuals
  -PLOT                 Write the triangles instead of a grid
  -ABEND                Fail on duplicate tiepoints
  -ABENDG               Fail unless the tiepoints are a grid
  --help --version      Show this, or the version

Examples:
  tieconv ties.ibis grid.ibis -geomv nah=100 nav=100
  tieconv OUT=B "'GEOMZ" "TIEPOINT=(1 1 0 1000 1 0 1 1000 0 1000 1000 0 500 500 255)"
)help";

Points read_tiepoints(const Parameters& parameters) {
  std::vector<Column> columns(parameters.row_width());
  for (size_t i = 0; i < parameters.tiepoints.size(); ++i)
    columns[i % columns.size()].push_back(parameters.tiepoints[i]);
  if (!parameters.input.empty()) {
    RunReport report;
    const auto table = open_table(parameters.input);
    columns = read_tiepoint_rows(*table, parameters.input, parameters.columns, report).columns;
    if (!parameters.names_columns)
      check_tiepoint_names(table->schema(), parameters.input, parameters.columns, "COLS=({})", report);
    shell::print_remarks(report, false);
  }
  if (parameters.mode == Mode::Geoma) std::rotate(columns.begin(), columns.begin() + 2, columns.end());
  return {{columns.begin(), columns.begin() + 2}, {columns.begin() + 2, columns.end()}};
}

void run(const shell::Arguments& arguments) {
  if (shell::answers_help("tieconv", arguments, kHelp)) return;
  const Parameters parameters = parse_parameters(arguments);
  check_output(parameters);
  shell::print_out(fmt::format("Beginning VICAR task TIECONV\nTIECONV version scatgrid {}\n", version()));
  const TieSurface fit = fit_tiepoints(read_tiepoints(parameters), parameters);
  write_result(fit, parameters);
  if (parameters.print) print_listing(fit, parameters);
}

}  // namespace
}  // namespace grid::tieconv

int main(int argc, char** argv) {
  return grid::shell::run_program("tieconv", argc, argv, grid::tieconv::run);
}
