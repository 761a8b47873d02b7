#include "jobs/bin/bin_map.hpp"

#include <atomic>

#include "core/text.hpp"
#include "engine/cropping.hpp"
#include "engine/planning.hpp"
#include "engine/remarks.hpp"
#include "jobs/bin/placement.hpp"
#include "stages/stage_table.hpp"

namespace grid {
namespace {

bool any_within(const Positions& positions, const Box& box) {
  for (size_t i = 0; i < positions.size; ++i) {
    if (box.contains({positions[i], positions[i]})) return true;
  }
  return false;
}

}  // namespace

BinMap::BinMap(const LoadRequest& request, BinLayout layout)
    : load_(request),
      layout_(std::move(layout)),
      // The other half is for the ground, or for the points and the fill.
      request_(layout_.bands.request(layout_.grid, request.budget.spare / 2)),
      band_names_(layout_.bands.names()) {
  load_.ground.reset();
  if (const auto& path = request.job.coverage.mask)
    mask_ = read_mask(*path, layout_.frame.crs(), std::bind_front(&MemoryBudget::require, request.budget));
}

bool BinMap::holds_levels(size_t band) const {
  const bin::Statistic* statistic = layout_.bands.statistic_of(band);
  return statistic && is_level(*statistic);
}

void BinMap::compute(const bin::Source& source) {
  const GridSpec& spec = layout_.grid;
  const Box box = covered_box(spec);
  const bin::Source placed = placed_source(source, spec, layout_.frame.crs().geographic, layout_.follows_data);
  std::atomic<bool> met = false;
  const auto watched = [&](const Box& needed, const bin::Feed& feed) {
    const bin::Feed derived = layout_.bands.feeding(feed);
    placed(needed, [&](const Positions& positions, std::span<const double* const> values) {
      if (!met && any_within(positions, box)) met = true;
      derived(positions, values);
    });
  };
  cells_.emplace(spec, band_names_.size(), load_.scratch_parent);
  bin::compute(request_, watched, [&](const bin::Window& rows, Array<double> statistics) {
    const size_t cells = statistics.size() / request_.channels / request_.statistics.size();
    cells_->append(rows, layout_.bands.finish(std::move(statistics), cells));
  });
  if (!met) fail_empty_grid(spec);
}

void BinMap::plan(RunReport& report, const Progress& progress) {
  const JobSpec& job = load_.job;
  Options options;
  report.method.name = "bin";
  remark_on_cropping(job, layout_.grid, layout_.frame.crs(), {}, mask_.get(), report);
  if (job.binning->fill) plan_fill(report, progress);
  for (const auto& [name, value] : job.given.entries()) {
    const OptionGroup group = option_spec(name).info.group;
    if (group == OptionGroup::Method || group == OptionGroup::Coverage || name == "above")
      options.set(name, value);
  }
  std::vector<std::string> names;
  for (const bin::Statistic& statistic : job.binning->statistics) {
    names.push_back(statistic.name());
    if (statistic.kind == bin::Statistic::Density && layout_.frame.crs().geographic) {
      report.notes.push_back(fmt::format("the density is in points a square metre{}",
                                         layout_.grid.dims == 3 ? " and unit of the third coordinate" : ""));
    }
  }
  if (*job.known.kind == ValueKind::Number) options.set("statistic", join(names, ","));
  report.method.options = options.set("method", "bin").command_line();
}

/// The cells that have a value are the points of a second job, on the same grid.
void BinMap::plan_fill(RunReport& report, const Progress& progress) {
  const GridSpec& spec = layout_.grid;
  Schema schema{.format = "cells", .crs = layout_.frame.crs().wkt};
  ColumnChoice columns;
  for (size_t a = 0; a < spec.dims; ++a) {
    columns.coords.push_back(a);
    schema.columns.push_back({std::string(1, "xyz"[a])});
  }
  for (size_t band = 0; band < band_names_.size(); ++band) {
    const bin::Statistic* statistic = layout_.bands.statistic_of(band);
    if (!statistic || statistic->is_zero_if_empty()) continue;
    bands_to_fill_.push_back(band);
    columns.values.push_back(schema.columns.size());
    schema.columns.push_back({band_names_[band]});
  }
  JobSpec job = load_.job;
  job.binning.reset();
  job.read = {};
  job.read.strays = StrayRule::Keep;
  job.coverage.mask = Setting<std::string>{};
  job.stages = parse_stages(Options(job.given).erase("clamp").erase("error").erase("uncertainty"));
  job.known = {};
  job.known.kind = load_.job.known.kind;
  job.uncertainty = false;
  job.saved.reset();
  job.coverage.invert_mask = false;
  MemoryBudget budget = load_.budget;
  budget.spare -= cells_->bytes_in_memory();
  RunReport own;
  if (progress) progress("fitting", 0);
  try {
    Dataset dataset = load_dataset(cells_->filled_cells(std::move(schema), bands_to_fill_), columns,
                                   {.job = job, .budget = budget, .scratch_parent = load_.scratch_parent}, own);
    if (dataset.sites->size() == spec.cells() && (request_.channels == 1 || bands_to_fill_.size() == 1))
      return;  // no cell is empty
    Design& design = fill_.emplace(job, std::move(dataset), budget);
    design.grid = spec;
    design.align_lattice(spec);
    plan_design(design);
    describe_method(design, own);
  } catch (const DataError& error) {
    fail("--fill {}, from the {} with points: {}", job.method->can().name, counted(own.input.points, "cell"),
         error.what());
  }
  report.method.reason = fmt::format("empty cells are filled by {}", own.method.options);
  report.method.details = own.method.details;
}

RasterInfo BinMap::info(const RunReport& report) const {
  RasterInfo info{
      .spec = layout_.grid, .crs = layout_.frame.crs().wkt, .metadata = raster_metadata(layout_.grid, report)};
  layout_.bands.describe(info);
  return info;
}

void BinMap::render(const std::function<void(const Window&, const BlockRenderer::Fill&)>& write) const {
  const GridSpec& spec = layout_.grid;
  const auto write_block = [&](const Window& block, const BlockRenderer::Fill& interpolate) {
    write(block, [&](const Window& window, Bands out) { fill_tile(window, interpolate, out); });
  };
  if (!fill_) return write_block({{}, spec.size}, {});
  // The fill has fewer bands, so its tiles may be larger. Being powers of two, they hold whole ones of ours.
  BlockRenderer renderer(*fill_);
  for (const Block& block : renderer.plan(spec))
    renderer.render(spec, block, std::bind_front(write_block, block.window));
}

void BinMap::fill_tile(const Window& window, const BlockRenderer::Fill& interpolate, Bands out) const {
  const size_t cells = window.cells();
  for (size_t band = 0; band < band_names_.size(); ++band) cells_->read(window, band, out[band]);
  if (interpolate) {
    Column values(bands_to_fill_.size() * cells);
    interpolate(window, {values.data(), cells});
    for (size_t c = 0; c < bands_to_fill_.size(); ++c) {
      const double least = holds_levels(bands_to_fill_[c]) ? -kInfinity : 0;
      double* band = out[bands_to_fill_[c]];
      for (size_t i = 0; i < cells; ++i)
        band[i] = std::isnan(band[i]) ? std::max(values[c * cells + i], least) : band[i];
    }
  }
  const GridSpec& spec = layout_.grid;
  const Crs& crs = layout_.frame.crs();
  const Tile tile = tile_of(spec, window);
  const Setting<Clamp>& clamp = load_.job.binning->clamp;
  for (size_t band = 0; band < band_names_.size(); ++band) {
    if (clamp && holds_levels(band)) {
      for (double& value : std::span(out[band], cells))
        value = std::clamp(value, clamp->least, clamp->greatest);
    }
    const bin::Statistic* statistic = layout_.bands.statistic_of(band);
    if (!crs.geographic || !statistic || statistic->kind != bin::Statistic::Density) continue;
    for (size_t line = 0; line < tile.size(1) * tile.size(2); ++line) {
      const double scale =
          spec.spacing[0] * spec.spacing[1] / cell_area(spec, crs, tile.axis[1][line % tile.size(1)]);
      for (double& value : std::span(out[band] + line * tile.size(0), tile.size(0))) value *= scale;
    }
  }
  if (mask_) apply_mask(tile, out);
}

void BinMap::apply_mask(const Tile& tile, Bands out) const {
  const size_t width = tile.size(0);
  std::vector<char> keep(width);
  for (size_t line = 0; line < tile.size(1) * tile.size(2); ++line) {
    const std::vector<double> y(width, tile.axis[1][line % tile.size(1)]);
    mask_->test({{tile.axis[0].data(), y.data(), nullptr}, width}, keep.data());
    for (size_t i = 0; i < width; ++i) {
      if ((keep[i] != 0) != load_.job.coverage.invert_mask) continue;
      for (size_t band = 0; band < band_names_.size(); ++band) out[band][line * width + i] = kNaN;
    }
  }
}

void fail_empty_grid(const GridSpec& spec) {
  fail("no point lies in the grid, which covers {}; check --bounds or --like, --crs and any filter",
       describe_box(covered_box(spec), spec.dims));
}

}  // namespace grid
