/// Everything about a job that is settled once, from all the sites, before any value is computed.
#pragma once

#include "engine/dataset.hpp"
#include "io/shapes.hpp"
#include "validate/error_model.hpp"

namespace grid {

/// The options of the Coverage and Bands groups that are applied around the method.
struct Coverage {
  bool within_hull = false;
  double max_distance = kInfinity;  ///< In work coordinates, like `max_edge`.
  double max_edge = kInfinity;
  double least = -kInfinity;
  double greatest = kInfinity;
  bool log = false;
  bool uncertainty = false;
  bool gradient = false;
  std::shared_ptr<const Mask> mask{};
  bool invert_mask = false;
};

/// Channels that were measured at the same sites, and so share one fit.
struct Part {
  std::vector<size_t> channels{};
  std::shared_ptr<const SiteSource> sites{};
  Plan plan{};
  std::vector<ErrorModel> errors{};  ///< For each channel, if asked for.
};

struct Design {
  Dataset dataset{};
  Options options{};  ///< Lengths are in work coordinates.
  MemoryBudget budget{kInfinity, kInfinity};
  FitContext context{};
  Coverage coverage{};
  std::vector<Part> parts{};
  std::vector<std::string> band_names{};

  size_t channels() const { return dataset.value_names.size(); }
  bool needs_distances(const Part& part) const;
  /// Whether the part needs triangles only to know where values belong.
  bool needs_outline(const Part& part) const;
  /// The memory for each site that is loaded, while a grid (or else scattered values) is made.
  double bytes_per_site(const Part& part, bool for_grid) const;
};

/// Checks all of the method and coverage options that can be checked without the data.
const Method& check_method_options(const Options& options);

/// How to load the data for these options.
LoadRequest load_request(const Options& options, const Crs& target);

/// Everything but the parts. `grid` is the one to be made, if known.
Design outline_design(Dataset dataset, const Options& options, const std::optional<GridSpec>& grid,
                      const MemoryBudget& budget);

/// The store of the part that begins with a channel, if the part is not the whole dataset.
std::string part_path(const std::string& folder, size_t first_channel);

/// Groups the channels. Sites on disk that lack a value are written again without it.
std::vector<Part> split_into_parts(const Dataset& dataset, bool each_alone);

/// Splits the design into parts, plans each, and describes the method in the report.
void plan_design(Design& design, RunReport& report, const Progress& progress = {});

/// A plan's method and coverage options, as a user would give them.
Options user_options(const Options& planned, const Frame& frame);

}  // namespace grid
