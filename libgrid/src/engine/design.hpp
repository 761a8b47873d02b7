/// Everything about a job that is settled once, from all the sites, before any value is computed.
#pragma once

#include "engine/channel_groups.hpp"
#include "io/shapes.hpp"

namespace grid {

struct Design {
  /// The lengths of its method and coverage are in work coordinates.
  JobSpec job;
  Dataset dataset;
  MemoryBudget budget;
  FitContext context{};
  std::shared_ptr<const Mask> mask{};
  BandLayout layout{};
  BandLayout fitted{};  ///< Of the components that the methods work on; the groups' channels are these.
  std::vector<std::string> band_names{};
  Vec steps_for_slopes{};  ///< How far from a position `--gradient` may look, along the user's axes.
  std::optional<GridSpec> grid{};
  std::vector<ChannelGroup> groups{};  ///< Once planned.
  RunReport remarks{};                 ///< Notes, warnings and the covariates' gains, until they are reported.

  /// Reads the mask, the faults and the breaklines.
  Design(JobSpec spec, Dataset data, const MemoryBudget& memory);

  /// Lets the methods that solve on a lattice use the nodes of this grid.
  void align_lattice(const GridSpec& spec);
  /// Groups the channels and plans each group.
  void plan();
  /// Gives a named method's plan its expected error, if the method or `--group` calls for one.
  void state_error(Plan& plan, const SiteSource& sites, const FitContext& own) const;
  /// Calls `visit` with the planned design for each run of a long series' steps, and the places of its bands
  /// among all. Any other design is visited as it is, with no places.
  void for_each_part(const std::function<void(const Design&, std::span<const size_t>)>& visit) const;
  /// Moves the remarks into the report.
  void hand_over_remarks(RunReport& report);

  /// Where the surface is evaluated for the results within a region, in work coordinates.
  Box work_box(Box region) const;
  bool needs_distances(const ChannelGroup& group) const {
    return job.coverage.max_distance || job.distance || (layout.errors && !group.plan.has_errors);
  }
  /// Whether the group needs triangles only to know where values belong.
  bool needs_outline(const ChannelGroup& group) const {
    return job.coverage.outlined() && !group.plan.method->can().on_mesh;
  }
  /// The memory for each site that is loaded, while a grid (or else scattered values) is made.
  double bytes_per_site(const ChannelGroup& group, bool for_grid) const;
};

}  // namespace grid
