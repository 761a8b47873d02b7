#include "tieconv/results.hpp"

#include "core/parallel.hpp"
#include "core/sites.hpp"
#include "core/text.hpp"
#include "engine/memory.hpp"
#include "grid/model.hpp"
#include "io/raster/grid_writer.hpp"
#include "io/text/write_table.hpp"
#include "io/vicar/ibis.hpp"
#include "io/vicar/parms.hpp"
#include "shell/program.hpp"

namespace grid::tieconv {
namespace {

using Axes = std::array<std::vector<double>, 2>;

bool wants_text(const Parameters& p) {
  return extension(p.output) == ".txt" || extension(p.output) == ".csv";
}
bool wants_geotiff(const Parameters& p) {
  return is_geotiff_name(p.output);
}

void write_text(const Parameters& p, const std::vector<std::string>& names,
                const std::vector<Column>& columns) {
  const bool csv = extension(p.output) == ".csv";
  write_table(p.output, csv ? names : std::vector<std::string>{}, columns, csv ? ',' : ' ');
}

Axes node_axes(const TieSurface& fit, const Parameters& p) {
  const Box box = bounding_box(fit.rows.coords);
  Axes axes;
  for (size_t a = 0; a < 2; ++a) {
    const double first = p.least[a].value_or(box.lo[a]);
    const double step = (p.greatest[a].value_or(box.hi[a]) - first) / static_cast<double>(p.cells[a]);
    const double centre = centre_of(fit.rows.coords[a]);
    for (size_t i = 0; i <= p.cells[a]; ++i) {
      const double offset = static_cast<double>(i) * step;
      // A raster's nodes must be even, so only the tables get LGEOM's whole numbers.
      axes[a].push_back(p.mode == Mode::Lgeom && !wants_geotiff(p)
                            ? centre + std::trunc(first - centre + offset)
                            : first + offset);
    }
  }
  return axes;
}

/// A column for each value; lines outer, samples inner.
std::vector<Column> values_at(const PlaneSurface& surface, const Axes& axes) {
  const size_t lines = axes[0].size();
  const size_t samples = axes[1].size();
  std::vector<Column> values(surface.channels());
  for (Column& column : values) column.resize(lines * samples);
  const Tiling tiling({{}, {lines, samples, 1}}, {128, 128, 1});
  parallel_for(tiling.count(), [&](size_t t) {
    const auto [first, size] = tiling[t];
    Tile tile;
    for (size_t a = 0; a < 2; ++a) tile.axis[a].assign(&axes[a][first[a]], &axes[a][first[a]] + size[a]);
    const bool descends = tile.axis[0].front() > tile.axis[0].back();
    if (descends) std::ranges::reverse(tile.axis[0]);
    const Column filled = surface.on_nodes(tile.axis[0], tile.axis[1]);
    for (size_t c = 0; c < values.size(); ++c) {
      for (size_t i = 0; i < size[0]; ++i) {
        const double* from = &filled[c * tile.cells() + (descends ? size[0] - 1 - i : i)];
        for (size_t j = 0; j < size[1]; ++j)
          values[c][(first[0] + i) * samples + first[1] + j] = from[j * size[0]];
      }
    }
  });
  return values;
}

std::vector<std::string> column_names(Mode mode) {
  if (mode == Mode::Geomz) return {"line", "sample", "z"};
  return {"new_line", "new_sample", "old_line", "old_sample"};
}

/// x is the sample and y minus the line, so that the first line is on top.
void write_geotiff(const PlaneSurface& surface, Axes axes, const Parameters& p) {
  for (std::vector<double>& axis : axes) {
    std::ranges::sort(axis);
    if (axis.front() == axis.back()) fail_usage("a GeoTIFF needs MINL and MAXL, and MINS and MAXS, to differ");
  }
  const auto step = [&](size_t a) {
    return (axes[a].back() - axes[a].front()) / static_cast<double>(p.cells[a]);
  };
  Raster raster;
  raster.spec = {.origin = {axes[1].front(), -axes[0].back(), 0},
                 .spacing = {step(1), step(0), 1},
                 .size = {axes[1].size(), axes[0].size(), 1},
                 .registration = Registration::Node};
  const std::vector<std::string> names = column_names(p.mode);
  for (const Column& band : values_at(surface, axes)) {
    raster.band_names.push_back(names[raster.band_names.size() + (p.mode == Mode::Geoma ? 0 : 2)]);
    raster.values.insert(raster.values.end(), band.begin(), band.end());
  }
  write_raster(raster, p.output, {{"type", "float64"}});
}

void write_triangles(const TriangleSurface& mesh, const Parameters& p) {
  const std::vector<Column>& at = mesh.vertices().coords;
  std::vector<TriangleSurface::Corners> triangles = mesh.triangles();
  std::ranges::stable_sort(triangles, {},
                           [&](const auto& t) { return at[0][t[0]] + at[0][t[1]] + at[0][t[2]]; });
  std::vector<Column> strokes(2);
  for (const auto& t : triangles) {
    for (size_t a = 0; a < 2; ++a)
      strokes[a].insert(strokes[a].end(), {at[a][t[0]], at[a][t[1]], at[a][t[2]], at[a][t[0]], 0});
  }
  if (wants_text(p)) return write_text(p, {"line", "sample"}, strokes);
  write_ibis(p.output, strokes, IbisLayout::FloatsByRow);
}

}  // namespace

void check_output(const Parameters& p) {
  const StagedFile trial(p.output);
  if (p.plot && wants_geotiff(p)) fail_usage("PLOT writes a table; give OUT another extension than .tif");
  if (p.plot) return;
  const size_t nodes = (p.cells[0] + 1) * (p.cells[1] + 1);
  if (p.mode != Mode::Geomv && !wants_text(p) && !wants_geotiff(p) &&
      nodes * p.row_width() > kMostParameterValues) {
    fail_usage(
        "a grid of {} is too large for a PARMS dataset, which holds {}; lower NAH and NAV, use -GEOMV (an IBIS "
        "table), or give OUT the extension .txt, .csv or .tif",
        counted(nodes, "node"), grouped(kMostParameterValues / p.row_width()));
  }
  const double room = MemoryBudget::from({}).spare / 64;
  if (static_cast<double>(nodes) > std::min<double>(room, INT32_MAX))
    fail_usage("a grid of {} does not fit in memory; lower NAH and NAV", counted(nodes, "node"));
}

void write_result(const TieSurface& fit, const Parameters& p) {
  if (p.plot) return write_triangles(*fit.mesh, p);
  const Axes axes = node_axes(fit, p);
  if (wants_geotiff(p)) return write_geotiff(fit.surface(), axes, p);

  std::vector<Column> table = values_at(fit.surface(), axes);
  std::vector<Column> nodes(2);
  for (Column& column : nodes) column.reserve(table[0].size());
  for (const double line : axes[0]) {
    nodes[0].insert(nodes[0].end(), axes[1].size(), line);
    nodes[1].insert(nodes[1].end(), axes[1].begin(), axes[1].end());
  }
  table.insert(p.mode == Mode::Geoma ? table.end() : table.begin(), std::move_iterator(nodes.begin()),
               std::move_iterator(nodes.end()));
  if (wants_text(p)) return write_text(p, column_names(p.mode), table);
  if (p.mode == Mode::Geomv) return write_ibis(p.output, table, IbisLayout::DoublesByColumn);
  Parameter rows{"TIEPOINT"};
  for (size_t i = 0; i < table[0].size(); ++i) {
    for (const Column& column : table) rows.numbers.push_back(column[i]);
  }
  write_parms(p.output, {{"NAH", {static_cast<double>(p.cells[1])}, {}, true},
                         {"NAV", {static_cast<double>(p.cells[0])}, {}, true},
                         rows});
}

void print_listing(const TieSurface& fit, const Parameters& p) {
  const Points& rows = fit.rows;
  const double x0 = centre_of(rows.coords[0]);
  const double y0 = centre_of(rows.coords[1]);
  std::string coefficients;
  std::string centres = fmt::format("centres {} {}", x0, y0);
  std::string data = "data\n";
  std::string residuals = "residuals\n";
  for (size_t c = 0; c < rows.channels(); ++c) {
    const double centre = centre_of(rows.values[c]);
    auto terms = fit.polynomial.coefficients(c, x0, y0);
    terms[0] -= centre;
    std::rotate(terms.begin(), terms.begin() + 1, terms.begin() + 3);  // VICAR lists x, y, 1
    coefficients += fmt::format("coefficients of value {}:", c + 1);
    for (size_t t = 0; t < (p.poly ? terms.size() : 3); ++t) coefficients += fmt::format(" {:.12g}", terms[t]);
    coefficients += '\n';
    centres += fmt::format(" {}", centre);
    for (size_t i = 0; i < rows.size(); ++i) {
      data += fmt::format("{:.12g}\n", rows.values[c][i] - centre);
      residuals += fmt::format(
          "{:.4g}\n", rows.values[c][i] - fit.polynomial.value(c, rows.coords[0][i], rows.coords[1][i]));
    }
  }
  shell::print_out(coefficients + centres + '\n' + data + residuals);
  if (!fit.mesh) return;
  const size_t nodes = fit.mesh->vertices().size();
  shell::print_out(fmt::format("nodes {}\nedges {}\ntriangles {}\n", nodes, 3 * nodes - 7, 2 * nodes - 6));
}

}  // namespace grid::tieconv
