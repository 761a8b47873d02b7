#pragma once

#include "core/sites.hpp"
#include "grid/report.hpp"
#include "io/raster/staged_raster.hpp"
#include "model/frame.hpp"

namespace grid {

struct GridSettings {
  Setting<std::vector<double>> bounds, size;
  Setting<std::vector<Length>> spacing;
  Setting<Registration> registration;
  Setting<std::string> like;

  void bind(Binder& option);
  bool is_empty() const { return !like && !bounds && !spacing && !size; }
};

class GridRequest {
 public:
  /// Reads the raster of `like`, whose system must be that of `to_crs` if that is not empty.
  /// With `square`, default cells are square whatever the data.
  explicit GridRequest(const GridSettings& settings, const std::string& to_crs = "", bool square = false,
                       bool may_turn = false);

  /// That of the raster of `like`; else unknown.
  const Crs& crs() const { return like_crs_; }

  /// The grid for `count` points. `input_grid` is the default when the input was itself a raster.
  GridSpec choose(const Frame& frame, size_t count, const std::optional<GridSpec>& input_grid,
                  RunReport& report) const;
  /// The same, but sites on a lattice keep it by default, and a grid that misses them draws a warning.
  GridSpec choose(const Frame& frame, const SiteSource& sites, const std::optional<GridSpec>& input_grid,
                  RunReport& report) const;
  /// Warns if the grid misses the points, or holds them all in one cell.
  void warn_of_misfit(const GridSpec& spec, const Frame& frame, RunReport& report) const;

 private:
  Vec choose_spacing(const Frame& frame, const Box& box, size_t count, RunReport& report) const;

  std::string like_path_;
  std::optional<GridSpec> like_;
  Crs like_crs_;
  std::vector<double> bounds_;
  std::vector<Length> spacing_;
  std::vector<double> size_;
  Registration registration_;
  bool square_;
};

/// The box of a grid's nodes.
Box node_box(const GridSpec& spec);

/// "x 0 to 4, y 0 to 4".
std::string describe_box(const Box& box, size_t dims);

/// Of a grid that is not north-up.
Vec turned_node(const GridSpec& spec, size_t column, size_t row);
Box turned_box(const GridSpec& spec, const Window& window);

}  // namespace grid
