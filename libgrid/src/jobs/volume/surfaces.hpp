/// The surface and the base of `scatgrid volume`.
#pragma once

#include "jobs/pipeline.hpp"

namespace grid {

/// Points that are gridded as `grid` would do it, or a raster that is taken as it is.
class VolumeSurface {
 public:
  /// `options` are those of `grid`. With `like`, it is made on that design's grid. `realisations` may be 0.
  VolumeSurface(const Paths& inputs, Options options, size_t realisations, const Design* like,
                const std::string& output, RunReport& report, const Progress& progress);
  VolumeSurface(const VolumeSurface&) = delete;
  VolumeSurface& operator=(const VolumeSurface&) = delete;

  const Design& design() const { return *design_; }
  bool is_simulated() const { return design_->layout.further > 0; }
  /// The bands that hold the realisations, or else the one that holds the value.
  size_t first_band() const { return is_simulated() ? design_->layout.further_band(0, 0) : 0; }
  /// Those bands at some positions; a raster is bilinear between its cells.
  std::vector<Column> sample(const std::vector<Column>& at) const;

 private:
  std::optional<JobSpec> job_;
  std::optional<Design> design_;
  std::shared_ptr<Ground> raster_;  ///< If it is one, and flat.
};

/// The grid of an input that is one raster.
std::optional<GridSpec> grid_of_raster(const Paths& inputs, const ReadSettings& settings);

}  // namespace grid
