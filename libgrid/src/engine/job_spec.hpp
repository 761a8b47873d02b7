/// A job's options, parsed. Beyond this, text is made only for people.
#pragma once

#include "engine/binning.hpp"
#include "engine/coverage.hpp"
#include "engine/grid_choice.hpp"
#include "engine/known.hpp"
#include "io/read_settings.hpp"
#include "io/write_settings.hpp"

namespace grid {

struct CompareSettings {
  static constexpr size_t kLeaveOneOut = 0;
  std::vector<MethodPtr> methods;  ///< Those named, if any are.
  bool names_methods = false;
  std::vector<std::pair<std::string, MethodPtr>> tries;  ///< The settings of `--try`, as typed and as parsed.
  Setting<std::string> test, group, report, csv, grids;
  Setting<size_t> folds, seed;
  Setting<Length> blocks;

  void bind(Binder& option);
  bool leaves_one_out() const { return folds && *folds == kLeaveOneOut; }
};

struct WarpSettings {
  enum class Resampling { Bilinear, Nearest, Cubic };
  Setting<Resampling> resampling;
  Setting<std::vector<std::string>> columns, gcp_columns;

  void bind(Binder& option);
};

struct JobSpec {
  Caller caller = kGrid;
  Options given;  ///< As typed, to be repeated to people.
  ReadSettings read;
  Known known;
  Setting<Duplicates> duplicates;
  GridSettings grid;
  std::optional<Binning> binning;
  MethodPtr method;  ///< With `binning`, that of its fill, which may be null.
  bool names_method = false;
  Coverage coverage;
  bool uncertainty = false;
  bool gradient = false;
  bool distance = false;
  Setting<std::vector<std::string>> keep;
  WriteSettings write;
  CompareSettings compare;
  WarpSettings warp;
  Setting<size_t> threads;
  Setting<ByteSize> memory;
  Setting<std::string> scratch, json;
  std::vector<std::string> input_paths, output_paths;  ///< All that the options name.

  /// Checks all that can be checked without the data, and throws UsageError.
  JobSpec(Caller for_caller, const Options& options);

  /// Whether lon/lat may be measured on the sphere.
  bool prefers_sphere() const {
    return method->can().sphere && !coverage.outlined() && !coverage.breaklines && !coverage.faults;
  }
};

/// The options, made to name the points' own errors if they have any.
Options with_own_errors(Options options, const Points& points);

}  // namespace grid
