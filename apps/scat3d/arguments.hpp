#pragma once

#include <optional>
#include <string>
#include <vector>

#include "grid/grid_spec.hpp"
#include "grid/options.hpp"

namespace grid::scat3d {

struct Arguments {
  std::string input;
  std::string output;
  GridSpec box;  ///< With a slice, one node thick.
  bool default_box = true;
  std::optional<size_t> least_squares_points;
  std::optional<size_t> slice_axis;
  bool gradient = false;
  bool quiet = false;
  Options reading;  ///< Of scatgrid's Input group.
  Options writing;  ///< Of its Output group.
};

/// Every parameter may be written `name=value`, `--name value` or `--name=value`.
Arguments parse_arguments(const std::vector<std::string>& words);

}  // namespace grid::scat3d
