/// Files to files: the subcommands of `scatgrid`, with the same options. "-" is standard input or output.
/// An output appears whole or not at all. `grid` and `sample` keep within the option "memory".
#pragma once

#include "grid/errors.hpp"
#include "grid/options.hpp"
#include "grid/points.hpp"
#include "grid/report.hpp"

#pragma GCC visibility push(default)
namespace grid {

using Paths = std::vector<std::string>;

RunReport run_grid(const Paths& inputs, const std::string& output, const Options& options = {},
                   const Progress& progress = {});

/// Writes a CSV with a row for each row of the file `at`.
RunReport run_sample(const Paths& inputs, const std::string& at, const std::string& output,
                     const Options& options = {}, const Progress& progress = {});

RunReport run_info(const Paths& inputs, const Options& options = {}, const Progress& progress = {});

/// Cross-validates the methods; the result is the report's `comparison`.
RunReport run_compare(const Paths& inputs, const Options& options = {}, const Progress& progress = {});

/// Resamples an image through tiepoints, ground control points, or a grid that `tieconv` wrote.
RunReport run_warp(const std::string& image, const std::string& tiepoints, const std::string& output,
                   const Options& options = {}, const Progress& progress = {});

/// Areas and volumes between a surface and a base, for each zone and level; the result is the report's
/// `volumes`. It is also written as CSV, unless `output` is empty.
RunReport run_volume(const Paths& inputs, const std::string& output, const Options& options = {},
                     const Progress& progress = {});

enum class Job { Grid, Sample, Info, Compare, Warp, Volume };

/// Whether a job takes an option of `option_table`.
bool takes_option(Job job, const OptionInfo& option);

}  // namespace grid
#pragma GCC visibility pop
