/// Cuts the work into blocks whose sites fit in memory. With the sites in memory there is one block.
#pragma once

#include <map>

#include "engine/renderer.hpp"
#include "engine/store/selection.hpp"
#include "io/raster/grid_writer.hpp"

namespace grid {

/// For each leaf, the sites of its store that a region depends on.
using SiteNeeds = std::vector<std::vector<SiteRun>>;

/// Whole tiles. If the sites of even one tile do not fit, the block is that tile, made in `pieces`.
struct Block {
  Window window;
  std::vector<Window> pieces;
  std::vector<SiteNeeds> needs{};  ///< Of each piece, or of the whole block; empty until `select`.
};

Tile tile_of(const GridSpec& spec, const Window& window);

/// A whole grid in memory.
Raster render_raster(const Design& design, const Renderer& renderer, const GridSpec& spec);
/// The same from sites that may be on disk.
Raster render_raster(const Design& design, const GridSpec& spec);
/// Fills the tiles of a block on all threads.
void fill_raster(Raster& raster, const Window& block, const std::function<void(const Window&, Bands)>& fill);

/// In the user's coordinates; none if they are many.
std::vector<Vec> points_to_draw(const Dataset& dataset);

class BlockRenderer {
 public:
  /// One that only renders takes blocks that have their `needs`, and reads no index.
  enum class Task { PlanAndRender, RenderOnly };
  /// `design` must outlive it.
  explicit BlockRenderer(const Design& design, Task task = Task::PlanAndRender);

  /// Further halves blocks of more than `most_cells`.
  std::vector<Block> plan(const GridSpec& spec, size_t most_cells = SIZE_MAX) const;
  /// Finds the block's `needs`.
  void select(const GridSpec& spec, Block& block) const;

  /// Calls `write` with a function that fills any tile of the block.
  using Fill = std::function<void(const Window&, Bands)>;
  void render(const GridSpec& spec, const Block& block, const std::function<void(const Fill&)>& write);

  /// As `Renderer::sample`.
  std::vector<Column> sample(const Points& at);

  /// Adds a note if the method had to fall back on simpler fits.
  void report_degraded(RunReport& report) const;

 private:
  /// The memory that values within a region of the user's coordinates need; stops counting beyond the budget.
  double bytes_for(const Box& region, bool for_grid) const;
  void split(const GridSpec& spec, const Window& window, const std::array<size_t, 3>& unit, size_t most_cells,
             std::vector<Window>& windows) const;
  SiteNeeds needs_of(const Box& region) const;
  /// Fitting counts as `share` of the metered work.
  Renderer renderer_for(const SiteNeeds& needs, double share);
  void sample_rows(const Points& at, std::span<const std::uint32_t> rows, std::vector<Column>& result);

  const Design& design_;
  std::vector<const Leaf*> leaves_;
  double spare_ = 0;
  std::vector<SurfacePtr> streamed_;         ///< By leaf: the surface that all blocks share, if any.
  std::vector<std::vector<bool>> degraded_;  ///< By leaf and site.
  std::map<const Leaf*, std::vector<bool>> beside_gaps_;  ///< By bucket, for leaves that are triangulated.
  /// What planning found for a leaf and a region, so that rendering need not search again.
  mutable std::map<std::tuple<const Leaf*, Vec, Vec>, Selection> remembered_;
  mutable size_t remembered_buckets_ = 0;
};

}  // namespace grid
