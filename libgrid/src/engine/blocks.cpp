#include "engine/blocks.hpp"

#include "core/meter.hpp"
#include "core/parallel.hpp"
#include "core/platform.hpp"
#include "core/text.hpp"
#include "engine/lines.hpp"
#include "engine/remarks.hpp"
#include "methods/mesh/delaunay.hpp"

namespace grid {
namespace {

const SiteStore* store_of(const Leaf& leaf) {
  return dynamic_cast<const SiteStore*>(&MappedSites::base_of(*leaf.data.sites));
}

std::vector<Reach> reaches(const Leaf& leaf) {
  std::vector<Reach> list;
  if (leaf.plan.reach.kind != Reach::Kind::Stream) list.push_back(leaf.plan.reach);
  if (leaf.needs_distances()) list.push_back({.kind = Reach::Kind::Nearest});
  if (leaf.needs_outline()) list.push_back({.kind = Reach::Kind::EmptyDiscs});
  return list;
}

Box box_of(const GridSpec& spec, const Window& window) {
  if (spec.turned) return turned_box(spec, window);
  Box box{{0, 0, 0}, {0, 0, 0}};
  for (size_t a = 0; a < spec.dims; ++a) {
    const double first = spec.raster_axis(a, window.first[a], 1)[0];
    const double last = spec.raster_axis(a, window.first[a] + window.size[a] - 1, 1)[0];
    box.lo[a] = std::min(first, last);
    box.hi[a] = std::max(first, last);
  }
  return box;
}

}  // namespace

Tile tile_of(const GridSpec& spec, const Window& window) {
  Tile tile;
  for (size_t a = 0; a < spec.dims; ++a) tile.axis[a] = spec.raster_axis(a, window.first[a], window.size[a]);
  return tile;
}

namespace {

Raster empty_raster(const Design& design, const GridSpec& spec) {
  return {spec,
          design.dataset.frame.crs().wkt,
          design.band_names,
          Array<double>(design.band_names.size() * spec.cells()),
          design.dataset.steps,
          design.dataset.coding.kind,
          design.dataset.coding.legend,
          points_to_draw(design.dataset),
          faults_to_draw(design, spec)};
}

}  // namespace

std::vector<Vec> points_to_draw(const Dataset& dataset) {
  constexpr size_t kMost = 3000;
  std::vector<Vec> points;
  if (dataset.sites->size() > kMost) return points;
  const SitesPtr sites = dataset.sites->load();
  for (size_t i = 0; i < sites->size(); ++i) points.push_back(dataset.frame.from_work(sites->positions()[i]));
  return points;
}

void fill_raster(Raster& raster, const Window& block, const std::function<void(const Window&, Bands)>& fill) {
  const size_t bands = raster.band_names.size();
  const Tiling tiling(block, tile_size(raster.spec, bands));
  parallel_for(tiling.count(), [&](size_t t) {
    const Window window = tiling[t];
    Column values(bands * window.cells());
    fill(window, {values.data(), window.cells()});
    copy_window(window, bands, values.data(), window, raster.values.data(), {{}, raster.spec.size});
  });
}

Raster render_raster(const Design& design, const Renderer& renderer, const GridSpec& spec) {
  Raster raster = empty_raster(design, spec);
  fill_raster(raster, {{}, spec.size},
              [&](const Window& window, Bands out) { renderer.fill_window(spec, window, out); });
  return raster;
}

Raster render_raster(const Design& design, const GridSpec& spec) {
  Raster raster = empty_raster(design, spec);
  BlockRenderer renderer(design);
  for (const Block& block : renderer.plan(spec))
    renderer.render(spec, block,
                    [&](const BlockRenderer::Fill& fill) { fill_raster(raster, block.window, fill); });
  return raster;
}

BlockRenderer::BlockRenderer(const Design& design, Task task)
    : design_(design),
      leaves_(design.leaves()),
      spare_(design.budget.spare),
      streamed_(leaves_.size()),
      degraded_(leaves_.size()) {
  if (task == Task::RenderOnly) return;
  for (const Leaf* own : leaves_) {
    const Leaf& leaf = *own;
    const SiteStore* store = store_of(leaf);
    if (store && (leaf.plan.method->can().on_mesh || leaf.needs_outline()))
      beside_gaps_[&leaf] = sparse_buckets(*store);
    if (store) spare_ -= 2.0 * static_cast<double>(store->buckets().size_bytes());
    if (store) spare_ -= leaf.plan.kept_bytes;
  }
}

double BlockRenderer::bytes_for(const Box& region, bool for_grid) const {
  const Box work = design_.work_box(region);
  double bytes = 0;
  for (const Leaf* own : leaves_) {
    const Leaf& leaf = *own;
    const SiteStore* store = store_of(leaf);
    if (!store || reaches(leaf).empty()) continue;
    const double each = design_.bytes_per_site(leaf, for_grid);
    if (leaf.plan.reach.kind == Reach::Kind::Everything) {
      design_.budget.require(each * static_cast<double>(store->size()),
                             "this method works on all points at once, which");
    }
    const double within =
        each * static_cast<double>(select_buckets(store->buckets(), store->dims(), work, {}).sites);
    if (bytes + within > spare_) return bytes + within;
    Selection selection = select_buckets(store->buckets(), store->dims(), work, reaches(leaf));
    bytes += each * static_cast<double>(selection.sites);
    if (const auto sparse = beside_gaps_.find(&leaf); sparse != beside_gaps_.end()) {
      for (const std::uint32_t b : selection.buckets)
        bytes += sparse->second[b] ? kSeamBytesPerSite * store->buckets()[b].on_edge : 0;
    }
    if (bytes <= spare_ && remembered_buckets_ < store->buckets().size() * 2) {
      const size_t count = selection.buckets.size();
      if (remembered_.try_emplace({&leaf, work.lo, work.hi}, std::move(selection)).second)
        remembered_buckets_ += count;
    }
  }
  return bytes;
}

void BlockRenderer::split(const GridSpec& spec, const Window& window, const std::array<size_t, 3>& unit,
                          size_t most_cells, std::vector<Window>& windows) const {
  size_t axis = 3;
  const auto length = [&](size_t a) { return static_cast<double>(window.size[a]) * spec.spacing[a]; };
  for (size_t a = 0; a < spec.dims; ++a) {
    if (window.size[a] > unit[a] && (axis == 3 || length(a) >= length(axis))) axis = a;
  }
  if (axis == 3) return windows.push_back(window);
  if (window.cells() <= most_cells) {
    const double bytes = bytes_for(box_of(spec, window), true);
    if (bytes <= spare_) return windows.push_back(window);
    // Beside a long strip every cell depends on much of its edge. Cutting would go on down to single cells.
    const double one_cell = unit[axis] == 1 ? bytes_for(box_of(spec, {window.first, {1, 1, 1}}), true) : 0;
    if (one_cell > 0.8 * spare_ && bytes < 1.5 * one_cell)
      design_.budget.require(1.25 * bytes + design_.budget.spare - spare_, "the neighbourhood of a few cells");
  }
  Window low = window;
  Window high = window;
  low.size[axis] = ceil_div(window.size[axis], unit[axis]) / 2 * unit[axis];
  high.first[axis] += low.size[axis];
  high.size[axis] -= low.size[axis];
  split(spec, low, unit, most_cells, windows);
  split(spec, high, unit, most_cells, windows);
}

std::vector<Block> BlockRenderer::plan(const GridSpec& spec, size_t most_cells) const {
  // The last part of a series may be shorter than the others, but must have their tiles.
  const size_t channels = design_.dataset.steps.bands() > kStepsAtOnce ? kStepsAtOnce : design_.layout.channels;
  const auto tile = tile_size(spec, design_.band_names.size() * channels / design_.layout.channels);
  std::vector<Window> windows;
  split(spec, {{}, spec.size}, tile, most_cells, windows);
  std::vector<Block> blocks;
  for (const Window& window : windows) {
    Block& block = blocks.emplace_back(Block{window, {}});
    if (Tiling(window, tile).count() == 1) split(spec, window, {1, 1, 1}, SIZE_MAX, block.pieces);
    for (const Window& piece : block.pieces) {
      if (piece.cells() == 1)
        design_.budget.require(bytes_for(box_of(spec, piece), true), "the neighbourhood of a single cell");
    }
    if (block.pieces.size() == 1) block.pieces.clear();
  }
  return blocks;
}

SiteNeeds BlockRenderer::needs_of(const Box& region) const {
  const Box work = design_.work_box(region);
  SiteNeeds needs;
  for (const Leaf* own : leaves_) {
    const Leaf& leaf = *own;
    std::vector<SiteRun>& runs = needs.emplace_back();
    const SiteStore* store = store_of(leaf);
    if (!store || reaches(leaf).empty()) continue;
    const std::span<const Bucket> buckets = store->buckets();
    auto known = remembered_.extract({&leaf, work.lo, work.hi});
    if (known) remembered_buckets_ -= known.mapped().buckets.size();
    const Selection selection =
        known ? std::move(known.mapped()) : select_buckets(buckets, store->dims(), work, reaches(leaf));
    for (size_t i = 0; i < selection.buckets.size(); ++i) {
      const Bucket& bucket = buckets[selection.buckets[i]];
      if (runs.empty() || runs.back().first + runs.back().count != bucket.first ||
          runs.back().dormant != selection.dormant[i])
        runs.push_back({bucket.first, 0, selection.dormant[i]});
      runs.back().count += bucket.count;
    }
  }
  return needs;
}

void BlockRenderer::select(const GridSpec& spec, Block& block) const {
  block.needs.clear();
  for (const Window& piece : block.pieces.empty() ? std::vector{block.window} : block.pieces)
    block.needs.push_back(needs_of(box_of(spec, piece)));
}

Renderer BlockRenderer::renderer_for(const SiteNeeds& needs, double share) {
  LeafFits fits;
  const PieceOfWork piece(share, 20);
  for (size_t p = 0; p < leaves_.size(); ++p) {
    const Leaf& leaf = *leaves_[p];
    if (leaf.plan.reach.kind == Reach::Kind::Stream && !streamed_[p])
      streamed_[p] = leaf.plan.fit(*leaf.data.sites, {});
    const SiteStore* store = reaches(leaf).empty() ? nullptr : store_of(leaf);
    if (store) platform::return_free_memory();  // what the last block freed must not count twice
    std::vector<std::uint64_t> starts;          // of the runs among the loaded sites
    Dormant dormant;
    for (const SiteRun& run : needs[p]) {
      starts.push_back(dormant.size());
      dormant.insert(dormant.end(), run.count, run.dormant);
    }
    const SitesPtr loaded =
        store ? MappedSites::map_like(*leaf.data.sites, store->load_runs(needs[p])) : nullptr;
    const LeafFit& fit = fits[&leaf] =
        fit_leaf(leaf, loaded ? *loaded : *leaf.data.sites, dormant, streamed_[p]);
    for (std::uint64_t site : fit.values->degraded_sites()) {
      if (store) {
        const auto i = static_cast<size_t>(std::ranges::upper_bound(starts, site) - starts.begin() - 1);
        site += needs[p][i].first - starts[i];
      }
      degraded_[p].resize(leaf.data.sites->size());
      degraded_[p][site] = true;
    }
  }
  return {design_, std::move(fits)};
}

void BlockRenderer::render(const GridSpec& spec, const Block& block,
                           const std::function<void(const Fill&)>& write) {
  const auto renderer_of = [&](size_t index, const Window& piece) {
    return renderer_for(block.needs.empty() ? needs_of(box_of(spec, piece)) : block.needs[index], 1);
  };
  if (block.pieces.empty()) {
    const Renderer renderer = renderer_of(0, block.window);
    return write([&](const Window& window, Bands out) { renderer.fill_window(spec, window, out); });
  }
  const Window& whole = block.window;
  const size_t bands = design_.band_names.size();
  Column tile(bands * whole.cells());
  for (size_t i = 0; i < block.pieces.size(); ++i) {
    const Window& piece = block.pieces[i];
    Column values(bands * piece.cells());
    renderer_of(i, piece).fill(tile_of(spec, piece), {values.data(), piece.cells()});
    copy_window(piece, bands, values.data(), piece, tile.data(), whole);
  }
  write([&](const Window& window, Bands out) {
    copy_window(window, bands, tile.data(), whole, out.data, window);
  });
}

void BlockRenderer::sample_rows(const Points& at, std::span<const std::uint32_t> rows,
                                std::vector<Column>& result) {
  Box region;
  for (const std::uint32_t row : rows) region.add(Positions(at.coords)[row]);
  const double bytes = bytes_for(region, false);
  if (bytes > spare_ && rows.size() > 1) {
    sample_rows(at, rows.first(rows.size() / 2), result);
    return sample_rows(at, rows.subspan(rows.size() / 2), result);
  }
  design_.budget.require(bytes, "the neighbourhood of a single position");
  Points own{gather(at.coords, rows)};
  for (const Column& known : at.values) own.values.push_back(known.empty() ? Column() : gather(known, rows));
  const std::vector<Column> values = renderer_for(needs_of(region), 0.2).sample(own);
  for (size_t b = 0; b < values.size(); ++b) {
    for (size_t i = 0; i < rows.size(); ++i) result[b][rows[i]] = values[b][i];
  }
}

std::vector<Column> BlockRenderer::sample(const Points& at) {
  std::vector<Column> result(design_.band_names.size(), Column(at.size(), kNaN));
  const Array<std::uint32_t> rows = order_along_curve(at.coords);
  if (!rows.empty()) sample_rows(at, rows, result);
  return result;
}

void BlockRenderer::report_degraded(RunReport& report) const {
  std::uint64_t count = 0;
  for (const std::vector<bool>& sites : degraded_)
    count = std::max(count, static_cast<std::uint64_t>(std::ranges::count(sites, true)));
  note_degraded(count, report);
}

}  // namespace grid
