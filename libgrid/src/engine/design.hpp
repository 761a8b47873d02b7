/// Everything about a job that is settled once, from all the sites, before any value is computed.
#pragma once

#include "engine/channel_sets.hpp"
#include "engine/settings_file.hpp"
#include "io/shapes.hpp"
#include "methods/cleaning/outliers.hpp"

namespace grid {

/// With `--ordered`: a channel whose sites hold its thickness from another, which is known before it.
struct Layer {
  size_t channel = 0, from = 0;
  bool is_above = false;
};

struct Design {
  /// The lengths of its method, stages and coverage are in work coordinates.
  JobSpec job;
  Dataset dataset;
  MemoryBudget budget;
  std::shared_ptr<const Origin> origin{};
  std::shared_ptr<const NearestSites> lines{};  ///< As in `Observations`.
  FitContext context{};
  std::shared_ptr<const Mask> mask{};
  BandLayout layout{};
  std::vector<std::string> band_names{};
  std::optional<GridSpec> grid{};
  std::vector<Outlier> outliers{};  ///< Their channels are the dataset's maps. They may have been dropped.
  std::vector<Layer> layers{};
  // Once planned:
  std::vector<ChannelSet> sets{};
  std::vector<NamedRecipe> models{};  ///< The settings of each set; in a series, those that the steps share.
  RunReport remarks{};                ///< Notes and warnings, until they are reported.

  /// Reads the mask, the faults and the breaklines.
  Design(JobSpec spec, Dataset data, const MemoryBudget& memory);

  /// Lets the methods that solve on a lattice use the nodes of this grid.
  void align_lattice(const GridSpec& spec);
  /// The job's stages around its method, with nothing settled.
  Recipe recipe() const;
  Observations observations_of(const ChannelSet& set) const;
  /// The leaves of all the sets' recipes.
  std::vector<const Leaf*> leaves() const;
  /// The name of the value that a channel holds; in a series, that of all its steps.
  std::string value_name(size_t channel) const;

  /// A design of one value, with only this part of its recipe, no mask and no further bands.
  Design bare(const Recipe& part) const;
  /// Calls `visit` with the planned design for each run of a long series' steps, and the places of its bands
  /// among all. Any other design is visited as it is, with no places.
  void for_each_part(const std::function<void(const Design&, std::span<const size_t>)>& visit) const;
  /// Moves the remarks into the report.
  void hand_over_remarks(RunReport& report);

  /// Where the surface is evaluated for the results within a region, in work coordinates.
  Box work_box(Box region) const;
  /// The memory for each site that is loaded, while a grid (or else scattered values) is made.
  double bytes_per_site(const Leaf& leaf, bool for_grid) const;
};

/// The same job with `--uncertainty`, yet to be planned.
Design with_uncertainty(Design design);

}  // namespace grid
