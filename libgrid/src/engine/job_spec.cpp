#include "engine/job_spec.hpp"

#include "choose/method_table.hpp"
#include "core/text.hpp"
#include "engine/needs.hpp"
#include "engine/settings_file.hpp"
#include "io/joined/joined_table.hpp"
#include "io/mesh/mesh_file.hpp"
#include "stages/stage_table.hpp"

namespace grid {

void CompareSettings::bind(Binder& option) {
  Setting<std::vector<std::string>> names;
  Setting<std::string> specs;
  option("methods", names);
  option("try", specs);
  option("test", test);
  option("folds", folds);
  option("blocks", blocks);
  option("group", group);
  option("seed", seed);
  option("csv", csv);
  option("grids", grids);
  names_methods = names.given;
  for (const std::string& name : *names) {
    if (name == "mean") continue;  // it always takes part
    const MethodPtr method = find_method(lower(name));
    if (!method) parse_method({{"method", name}});  // which lists them
    if (method->can().combines)
      fail_usage(
          "--methods cannot take {}, which needs --parts; name auto instead, which mixes methods by itself",
          name);
    if (std::ranges::count(methods, method) == 0) methods.push_back(method);
  }
  for (const std::string_view spec : split(*specs, ';')) {
    const std::vector<std::string_view> words = split_words(spec);
    if (words.empty()) continue;
    tries.emplace_back(trim(spec), parse_method_words(words, "try"));
    if (tries.back().second->can().chooses)
      fail_usage("--try takes a method with its settings; to compare auto, name it in --methods");
  }
  if (std::ranges::count(std::array{group.given, blocks.given, test.given, leaves_one_out()}, true) > 1 ||
      (test && folds))
    fail_usage("--test, --group, --blocks and --folds loo are different ways to hold points out; give one");
}

void WarpSettings::bind(Binder& option) {
  option("resampling", resampling);
  option("cols", columns);
  option("gcp-cols", gcp_columns);
  if (columns && gcp_columns) fail_usage("give --cols or --gcp-cols, not both");
  if (gcp_columns && gcp_columns->size() != 4) fail_usage("--gcp-cols takes four columns: X,Y,COLUMN,ROW");
}

void CleaningSettings::bind(Binder& option) {
  option("outliers", outliers);
  option("level-by", level_by);
  option("tie", tie);
  option("onto", onto);
  option("check", check);
}

JobSpec::JobSpec(Caller for_caller, const Options& typed)
    : caller(for_caller), given(with_saved_options(caller, typed, saved)), names_method(given.has("method")) {
  const Options& options = given;
  check_needs(options);
  if (options.has("seed") && !options.has("simulate") && (caller & rows::kFitting) != 0)
    fail_usage("--seed only affects simulated maps, so it needs --simulate");
  stages = parse_stages(options);
  binning = parse_binning(caller, options);
  method = binning ? binning->fill
                   : parse_method(caller == kWarp && !names_method ? Options(options).set("method", "tin")
                                                                   : options);
  Binder option{.source = &options};
  coverage.bind(option);
  read.bind(option);
  known.parse(options);
  if (caller == kWarp) read.strays = StrayRule::Keep;  // a tiepoint at 0,0 is the corner of an image
  grid.bind(option);
  write.bind(option);
  compare.bind(option);
  warp.bind(option);
  cleaning.bind(option);
  const bool names_folds = compare.group || compare.test || compare.blocks || compare.leaves_one_out();
  if ((read.surveys || read.composite) && !names_folds && !cleaning.level_by && !binning &&
      (caller & (kGrid | kSample | kCompare | kVolume)) != 0)
    compare.group = std::string(kHoleColumn);
  Setting<std::string> under;
  option("under", under);
  if (cleaning.onto && caller != kSample) grid.like = *cleaning.onto;
  if (compare.group && *compare.group != label_column())
    fail_usage("--group and --level-by both name the lines; give the same column, or only --level-by");
  option("duplicates", duplicates);
  option("uncertainty", uncertainty);
  option("gradient", gradient);
  option("distance", distance);
  option("keep", keep);
  option("step", step);
  option("drain", drain);
  option("mesh", mesh);
  if (mesh) check_mesh_name(*mesh);
  option("threads", threads);
  option("memory", memory);
  option("scratch", scratch);
  option("json", json);
  option("report", report);
  option("residuals", residuals);
  option("save-settings", save_settings);
  Setting<std::string> settings;
  option("settings", settings);
  for (const OptionSpec* spec : option.given) {
    const std::string text = options.text(spec->info.name);
    for (const std::string_view path : split(text, '\n')) {
      if (spec->type.kind == OptionType::Kind::InputPath) input_paths.emplace_back(path);
    }
    if (spec->type.kind == OptionType::Kind::OutputPath) output_paths.push_back(options.text(spec->info.name));
  }
  for (const CovariateSpec& covariate : *known.covariates) {
    if (!covariate.raster.empty()) {
      input_paths.push_back(covariate.raster);
    } else if (caller == kGrid || compare.grids || report) {
      fail_usage(
          "a map needs the covariate '{0}' at every cell; give its raster, as in --covariate {0}=dem.tif",
          printable(covariate.column));
    }
  }
  if (read.above && !read.above_own_ground()) input_paths.push_back(*read.above);
  if (method && coverage.stretching.anisotropy && !method->uses_distances())
    fail_usage("--anisotropy does not apply to --method {}, which uses no distances{}", method->can().name,
               method->can().combines ? " with these --parts" : "");
}

Options with_own_errors(Options options, const Points& points) {
  if (points.errors.empty()) return options;
  if (options.has("error")) fail_usage("the points have errors of their own, so --error does not apply");
  return options.set("error", kOwnErrors);
}

}  // namespace grid
