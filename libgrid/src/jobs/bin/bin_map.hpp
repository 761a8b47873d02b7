#pragma once

#include "jobs/bin/bin_bands.hpp"
#include "jobs/bin/cell_store.hpp"
#include "jobs/pipeline.hpp"
#include "methods/bin/bin.hpp"

namespace grid {

/// What is known of the points before they are binned.
struct BinLayout {
  Frame frame;
  BinBands bands;
  GridSpec grid{};
  bool follows_data = false;  ///< The grid was laid around the points.
};

/// The bands of `bin` as the user sees them: filled, limited and masked.
class BinMap {
 public:
  /// Reads the mask. The job of `request` must outlive it.
  BinMap(const LoadRequest& request, BinLayout layout);

  /// Whether `compute` will go only once through so many points.
  bool takes_one_pass(double points) const { return bin::takes_one_pass(request_, points); }
  /// Replaces what an earlier call found. Throws DataError if no point lies in the grid.
  void compute(const bin::Source& source);
  /// Plans the fill, and describes the method.
  void plan(RunReport& report, const Progress& progress = {});

  RasterInfo info(const RunReport& report) const;
  /// Calls `write` for each block of whole tiles, with a function that fills any tile of it.
  void render(const std::function<void(const Window&, const BlockRenderer::Fill&)>& write) const;

 private:
  /// Whether a band holds values that a point could have.
  bool holds_levels(size_t band) const;
  void plan_fill(RunReport& report, const Progress& progress);
  void fill_tile(const Window& window, const BlockRenderer::Fill& interpolate, Bands out) const;
  void apply_mask(const Tile& tile, Bands out) const;

  LoadRequest load_;
  BinLayout layout_;
  bin::Request request_;
  std::vector<std::string> band_names_;
  std::shared_ptr<const Mask> mask_;
  std::optional<CellStore> cells_;
  std::vector<size_t> bands_to_fill_;
  std::optional<Design> fill_;  ///< Its channels are `bands_to_fill_`.
};

[[noreturn]] void fail_empty_grid(const GridSpec& spec);

}  // namespace grid
