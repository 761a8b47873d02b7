/// A job's options, parsed. Beyond this, text is made only for people.
#pragma once

#include "engine/binning.hpp"
#include "engine/coverage.hpp"
#include "engine/grid_choice.hpp"
#include "engine/known.hpp"
#include "io/drawn_line.hpp"
#include "io/read_settings.hpp"
#include "io/write_settings.hpp"
#include "model/stage.hpp"

namespace grid {

struct CompareSettings {
  static constexpr size_t kLeaveOneOut = 0;
  std::vector<MethodPtr> methods;  ///< Those named, if any are.
  bool names_methods = false;
  std::vector<std::pair<std::string, MethodPtr>> tries;  ///< The settings of `--try`, as typed and as parsed.
  Setting<std::string> test, group, csv, grids;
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

enum class OutlierRule { Warn, Drop, Keep };

struct CleaningSettings {
  Setting<OutlierRule> outliers;
  Setting<std::string> level_by, tie, onto, check;

  void bind(Binder& option);
  bool traces_lines() const { return *level_by == "lines"; }
  bool reads_labels() const { return level_by && !traces_lines(); }
};

struct JobSpec {
  Caller caller = kGrid;
  std::optional<Record> saved;  ///< The file of `--settings`.
  Options given;                ///< As typed, and as that file completes them; to be repeated to people.
  ReadSettings read;
  Known known;
  CleaningSettings cleaning;
  Setting<Duplicates> duplicates;
  GridSettings grid;
  std::optional<Binning> binning;
  MethodPtr method;  ///< With `binning`, that of its fill, which may be null.
  bool names_method = false;
  std::vector<StagePtr> stages;  ///< Around the method, the outermost first.
  Coverage coverage;
  std::vector<DrawnLine> own_faults, own_breaklines;  ///< If their options say `kInMemory`.
  bool uncertainty = false;
  bool gradient = false;
  bool distance = false;
  bool drain = false;
  Setting<std::vector<std::string>> keep;
  WriteSettings write;
  CompareSettings compare;
  WarpSettings warp;
  Setting<size_t> threads;
  Setting<ByteSize> memory;
  Setting<std::string> scratch, json, report, residuals, save_settings, mesh;
  Setting<Length> step;
  std::vector<std::string> input_paths, output_paths;  ///< All that the options name.

  /// Checks all that can be checked without the data, and throws UsageError.
  JobSpec(Caller for_caller, const Options& typed);

  /// The column that is read as the points' last channel, if any.
  std::string label_column() const { return cleaning.reads_labels() ? *cleaning.level_by : *compare.group; }
  /// Whether standard errors are computed, as a band or for other bands.
  bool has_errors() const {
    return std::ranges::any_of(stages,
                               [](const StagePtr& stage) { return stage->info().name == "calibration"; });
  }
  /// Whether lon/lat may be measured on the sphere.
  bool prefers_sphere() const {
    return method->can().sphere && !coverage.outlined() && !coverage.has_lines() && !cleaning.onto;
  }
};

/// The options, made to name the points' own errors if they have any.
Options with_own_errors(Options options, const Points& points);

}  // namespace grid
