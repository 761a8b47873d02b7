#include "engine/terrain.hpp"

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "engine/blocks.hpp"
#include "engine/lines.hpp"
#include "methods/terrain/drainage.hpp"
#include "methods/terrain/waters.hpp"
#include "stages/water.hpp"

namespace grid {
namespace {

std::vector<std::uint8_t> lake_cells(const Design& design, const GridSpec& spec) {
  if (!design.job.coverage.lakes) return {};
  std::vector<std::uint8_t> cells(spec.cells());
  const Tile tile = tile_of(spec, {{}, spec.size});
  parallel_ranges(cells.size(), 1 << 14, [&](size_t first, size_t last) {
    for (size_t i = first; i < last; ++i) {
      const Vec p =
          design.dataset.frame.to_work(Vec{tile.axis[0][i % spec.size[0]], tile.axis[1][i / spec.size[0]], 0});
      cells[i] = design.origin->waters->in_lake.contains(p[0], p[1]) ? 1 : 0;
    }
  });
  return cells;
}

}  // namespace

std::shared_ptr<const Waters> waters_for(const Design& design, RunReport& report) {
  const Coverage& coverage = design.job.coverage;
  if (!coverage.streams && !coverage.lakes) return nullptr;
  if (design.dataset.value_names.size() > 1) fail_usage("--streams and --lakes take one --value at a time");
  const auto lines_of = [&](const Setting<std::string>& path, std::string_view option) {
    return path ? in_work_coordinates(design, *path, option, report) : std::vector<DrawnLine>();
  };
  const auto waters = std::make_shared<Waters>();
  for (DrawnLine& line : lines_of(coverage.streams, "streams")) {
    // One number for a whole stream is its order or its flow, or the zero of a flat drawing.
    const bool is_flat = std::ranges::all_of(
        line.vertices, [first = line.vertices[0][2]](const Vec& p) { return p[2] == first; });
    for (Vec& vertex : line.vertices) vertex[2] = is_flat || std::isinf(vertex[2]) ? kNaN : vertex[2];
    waters->streams.push_back(std::move(line.vertices));
  }
  std::vector<RingTest::Edge> edges;
  for (DrawnLine& line : lines_of(coverage.lakes, "lakes")) {
    std::vector<Vec>& ring = line.vertices;
    ring.push_back(ring.front());
    for (size_t v = 1; v < ring.size(); ++v) edges.push_back({ring[v - 1], ring[v]});
    if (line.kind != DrawnLine::Kind::Hole || waters->lakes.empty()) waters->lakes.emplace_back();
    waters->lakes.back().push_back(std::move(ring));
  }
  waters->in_lake = RingTest(edges);
  return waters;
}

void settle_waters(Design& design, RunReport& report) {
  Recipe& node = design.sets[0].recipe.node_of("water");
  Points places{water_places(*node.stage)};
  Box box;
  for (size_t i = 0; i < places.size(); ++i) {
    const Vec p = design.dataset.frame.from_work(Positions(places.coords)[i]);
    box.add(Positions(places.coords)[i]);
    for (size_t a = 0; a < 2; ++a) places.coords[a][i] = p[a];
  }
  if (const Box& points = design.dataset.sites->box();
      box.squared_gap(points.centre()) > square(points.diagonal()))
    fail("the lines of --streams or --lakes lie far from the points; check their coordinate system");
  std::vector<std::string> warnings;
  node.stage = with_water_heights(*node.stage, BlockRenderer(design.bare(node)).sample(places)[0], warnings);
  std::ranges::move(warnings, std::back_inserter(report.warnings));
}

void require_memory_to_drain(const Design& design, const GridSpec& spec) {
  if (spec.cells() >= INT32_MAX)
    fail_usage("--drain takes up to {} cells; choose a larger --spacing", grouped(INT32_MAX));
  design.budget.require(
      (8.0 * static_cast<double>(design.band_names.size()) + kBytesToDrain) * static_cast<double>(spec.cells()),
      "--drain holds the whole grid at once, which");
}

void drain_raster(const Design& design, Raster& raster, RunReport& report) {
  const size_t cells = raster.spec.cells();
  const std::vector<std::uint8_t> lakes = lake_cells(design, raster.spec);
  for (size_t c = 0; c < design.layout.channels; ++c) {
    const Drainage done = drain(std::span(raster.values).subspan(design.layout.value(c) * cells, cells),
                                raster.spec.size[0], lakes);
    report.notes.push_back(
        fmt::format("removed {} from {} by changing {}; the deepest cut is {:.3g}, and the highest fill {:.3g}",
                    counted(done.pits, "pit"), printable(design.value_name(c)), counted(done.changed, "cell"),
                    done.deepest_cut, done.highest_fill));
  }
}

}  // namespace grid
