#include "jobs/bin/bin_map.hpp"

#include <atomic>

#include "core/text.hpp"
#include "engine/cropping.hpp"
#include "engine/remarks.hpp"
#include "jobs/bin/placement.hpp"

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
      request_{.grid = layout_.grid,
               .statistics = request.job.binning->statistics,
               .channels = layout_.value_names.size(),
               // The rest is for the ground, or for the points and the fill.
               .memory = request.budget.spare / 2} {
  load_.ground.reset();
  for (const std::string& value : layout_.value_names) {
    for (const bin::Statistic& statistic : request_.statistics)
      band_names_.push_back((request_.channels > 1 ? value + "_" : "") + statistic.name());
  }
  if (const auto& path = request.job.coverage.mask) mask_ = read_mask(*path, layout_.frame.crs());
}

const bin::Statistic& BinMap::statistic_of(size_t band) const {
  return request_.statistics[band % request_.statistics.size()];
}

void BinMap::compute(const bin::Source& source) {
  const GridSpec& spec = layout_.grid;
  const Box box = covered_box(spec);
  const bin::Source placed = placed_source(source, spec, layout_.frame.crs().geographic, layout_.follows_data);
  std::atomic<bool> met = false;
  const auto watched = [&](const Box& needed, const bin::Feed& feed) {
    placed(needed, [&](const Positions& positions, std::span<const double* const> values) {
      if (!met && any_within(positions, box)) met = true;
      feed(positions, values);
    });
  };
  cells_.emplace(spec, band_names_.size(), load_.scratch_parent);
  bin::compute(request_, watched, std::bind_front(&CellStore::append, &*cells_));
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
  for (const bin::Statistic& statistic : request_.statistics) {
    names.push_back(statistic.name());
    if (statistic.kind == bin::Statistic::Density && layout_.frame.crs().geographic) {
      report.notes.push_back(fmt::format("the density is in points a square metre{}",
                                         layout_.grid.dims == 3 ? " and unit of the third coordinate" : ""));
    }
  }
  report.method.options = options.set("method", "bin").set("statistic", join(names, ",")).command_line();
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
    if (statistic_of(band).is_zero_if_empty()) continue;
    bands_to_fill_.push_back(band);
    columns.values.push_back(schema.columns.size());
    schema.columns.push_back({band_names_[band]});
  }
  JobSpec job = load_.job;
  job.binning.reset();
  job.read = {};
  job.read.strays = StrayRule::Keep;
  job.coverage.mask = Setting<std::string>{};
  job.coverage.clamp = Setting<Clamp>{};
  job.coverage.invert_mask = false;
  MemoryBudget budget = load_.budget;
  budget.spare -= cells_->bytes_in_memory();
  RunReport own;
  if (progress) progress("fitting", 0);
  try {
    Dataset dataset = load_dataset(cells_->filled_cells(std::move(schema), bands_to_fill_), columns,
                                   {.job = job, .budget = budget, .scratch_parent = load_.scratch_parent}, own);
    if (dataset.sites->size() == spec.cells() && request_.channels == 1) return;  // no cell is empty
    Design& design = fill_.emplace(job, std::move(dataset), budget);
    design.grid = spec;
    design.align_lattice(spec);
    design.plan();
    describe_method(design, own);
  } catch (const DataError& error) {
    fail("--fill {}, from the {} with points: {}", job.method->can().name, counted(own.input.points, "cell"),
         error.what());
  }
  report.method.reason = fmt::format("empty cells are filled by {}", own.method.options);
  report.method.details = own.method.details;
}

RasterInfo BinMap::info(const RunReport& report) const {
  return {.spec = layout_.grid,
          .crs = layout_.frame.crs().wkt,
          .band_names = band_names_,
          .metadata = raster_metadata(layout_.grid, report),
          .subject = layout_.value_names.size() == 1 ? layout_.value_names[0] : ""};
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
      const double least = is_level(statistic_of(bands_to_fill_[c])) ? -kInfinity : 0;
      double* band = out[bands_to_fill_[c]];
      for (size_t i = 0; i < cells; ++i)
        band[i] = std::isnan(band[i]) ? std::max(values[c * cells + i], least) : band[i];
    }
  }
  const GridSpec& spec = layout_.grid;
  const Crs& crs = layout_.frame.crs();
  const Tile tile = tile_of(spec, window);
  const Setting<Clamp>& clamp = load_.job.coverage.clamp;
  for (size_t band = 0; band < band_names_.size(); ++band) {
    if (clamp && is_level(statistic_of(band))) {
      for (double& value : std::span(out[band], cells))
        value = std::clamp(value, clamp->least, clamp->greatest);
    }
    if (!crs.geographic || statistic_of(band).kind != bin::Statistic::Density) continue;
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
