#include "engine/settings_file.hpp"

#include <bit>
#include <filesystem>

#include "choose/method_table.hpp"
#include "core/random.hpp"
#include "core/text.hpp"
#include "engine/known.hpp"
#include "io/input.hpp"
#include "io/output.hpp"

namespace grid {
namespace {

constexpr size_t kSettingsVersion = 1;
constexpr std::string_view kSettingsFormat = "scatgrid settings";

bool is_saved(const OptionSpec& spec) {
  return (spec.info.group <= OptionGroup::Bands || is_listed("seed drain", spec.info.name)) &&
         spec.info.name != "settings";
}

/// Whether another value would make another model.
bool is_of_model(const OptionSpec& spec) {
  return (spec.info.group == OptionGroup::Method &&
          !is_listed("faults breaklines breakline-value", spec.info.name)) ||
         is_listed("log trend non-negative anisotropy z-scale kind along ordered", spec.info.name);
}

Record read_settings_file(const std::string& path) {
  Record saved(Input::open_raw(path).read_rest(), path);
  std::string format;
  if (saved.has("format")) saved("format", format);
  if (format != kSettingsFormat) fail("{}: this is no settings file; --save-settings writes one", path);
  size_t number = 0;
  saved("version", number);
  saved.require(number > 0, "there is no version 0");
  if (number > kSettingsVersion) {
    fail(
        "{}: these settings are of version {}, and scatgrid {} reads versions up to {}; install a newer "
        "scatgrid",
        path, number, version(), kSettingsVersion);
  }
  return saved;
}

/// A fault in what the file holds is none of the command line's.
template <class Read>
auto blaming(const Record& field, const Read& read) {
  try {
    return read();
  } catch (const UsageError& error) {
    field.require(false, error.what());
    throw;
  }
}

bool is_overridden(std::string_view name, const Options& given) {
  if (is_listed("spacing size", name)) return given.has("spacing") || given.has("size") || given.has("like");
  if (is_listed("bounds registration", name) && given.has("like")) return true;
  if (name == "like" && (given.has("bounds") || given.has("spacing") || given.has("size"))) return true;
  return given.has(name);
}

}  // namespace

Options with_paths(Options options, const std::function<std::string(const std::string&)>& change) {
  for (const auto& [name, value] : Options::Entries(options.entries())) {
    if (option_spec(name).type.kind != OptionType::Kind::InputPath && (name != "above" || value == "ground"))
      continue;
    std::vector<std::string> paths;
    for (const std::string_view path : split(value, '\n')) paths.push_back(change(std::string(path)));
    options.set(name, join(paths, "\n"));
  }
  Known known;
  known.parse(options);
  std::vector<std::string> items;
  for (const CovariateSpec& spec : *known.covariates) {
    std::string item = (spec.classes ? "class:" : "") + spec.column;
    if (!spec.raster.empty()) item += (spec.column.empty() ? "" : "=") + change(spec.raster);
    std::string& quoted = items.emplace_back();
    for (const char c : item) quoted.append(c == '"' ? 2 : 1, c);
    quoted = item.find_first_of(",\"") == std::string::npos ? item : fmt::format("\"{}\"", quoted);
  }
  return items.empty() ? options : options.set("covariate", join(items, ","));
}

Options saved_options(const std::string& path) {
  const Record saved = read_settings_file(path);
  Options stored;
  saved("options", stored);
  return blaming(saved, [&] {
    check_options(kGrid, stored);
    for (const auto& [name, value] : stored.entries())
      saved.require(is_saved(option_spec(name)), fmt::format("--{} does not belong in it", name));
    return with_paths(stored, [&](const std::string& file) {
      return (std::filesystem::path(path).parent_path() / file).lexically_normal().string();
    });
  });
}

Options with_saved_options(Caller caller, Options options, std::optional<Record>& saved) {
  check_options(caller, options);
  if (!options.has("settings")) return options;
  const std::string path = options.text("settings");
  if (is_stream(path)) fail_usage("--settings cannot be read from a pipe; name a file");
  saved = read_settings_file(path);
  const Options stored = saved_options(path);
  const Options given = options;
  for (const auto& [name, value] : given.entries()) {
    if (!is_of_model(option_spec(name)) || (stored.has(name) && lower(stored.text(name)) == lower(value)) ||
        (name == "method" && !stored.has(name) && lower(value) == "auto"))
      continue;
    fail_usage("--{} would change the model that --settings fixes; leave one of the two out", name);
  }
  for (const auto& [name, value] : stored.entries()) {
    const OptionSpec& spec = option_spec(name);
    const bool applies =
        (spec.callers & caller) != 0 && (caller != kSample || spec.info.group != OptionGroup::Grid);
    if (applies && !is_overridden(name, given)) options.set(name, value);
  }
  return options;
}

PointsStamp PointsStamp::of(std::span<const SourcePtr> variables, const Frame& frame) {
  const Crs& crs = frame.crs();
  PointsStamp stamp{.dims = frame.dims(), .length_unit = crs.geographic ? 1 : crs.known() ? crs.unit : 0};
  std::uint64_t sum = 0;
  const auto add = [&](const Column& column) {
    for (const double number : column) sum = scramble(sum + std::bit_cast<std::uint64_t>(number));
  };
  for (const SourcePtr& sites : variables) {
    stamp.count += sites->size();
    sites->for_each_slice([&](const Points& slice) {
      std::ranges::for_each(slice.coords, add);
      std::ranges::for_each(slice.values, add);
      add(slice.errors);
    });
  }
  stamp.checksum = fmt::format("{:016x}", sum);
  return stamp;
}

void PointsStamp::record(const Record& field) {
  field("count", count);
  field("dimensions", dims);
  field("metres in a unit of length", length_unit);
  field("checksum", checksum);
}

std::string settings_text(const Options& given, PointsStamp points, std::span<const NamedRecipe> models,
                          const std::string& folder) {
  namespace fs = std::filesystem;
  Options kept;
  for (const auto& [name, value] : given.entries()) {
    if (is_saved(option_spec(name)) && value != kOwnErrors && value != kInMemory) kept.set(name, value);
  }
  kept = with_paths(kept, [&](const std::string& file) {
    if (fs::path(file).is_absolute()) return file;
    const fs::path whole = fs::absolute(file).lexically_normal();
    return (folder.empty() ? whole : whole.lexically_proximate(fs::absolute(folder).lexically_normal()))
        .string();
  });
  const Record file;
  std::string format(kSettingsFormat);
  size_t number = kSettingsVersion;
  std::string writer = fmt::format("scatgrid {}", version());
  file("format", format);
  file("version", number);
  file("written by", writer);
  file("options", kept);
  points.record(file.part("points"));
  const std::vector<Record> items = file.list("models", models.size());
  for (size_t m = 0; m < models.size(); ++m) {
    std::vector<std::string> values = models[m].values;
    items[m]("values", values);
    write_recipe(models[m].recipe, items[m].part("recipe"));
  }
  return file.text();
}

bool apply_settings(const Record& saved, const PointsStamp& points, std::span<const StagePtr> stages,
                    std::span<NamedRecipe> models) {
  PointsStamp then;
  then.record(saved.part("points"));
  if (then.dims != points.dims)
    fail("the model of --settings is for {}-D points, and these are {}-D", then.dims, points.dims);
  if (then.length_unit > 0 && points.length_unit > 0 &&
      std::abs(then.length_unit / points.length_unit - 1) > 1e-4) {
    fail(
        "the model of --settings has lengths in units of {:.7g} m, and these points in units of {:.7g} m; "
        "convert them with --to-crs",
        then.length_unit, points.length_unit);
  }
  const std::vector<Record> items = saved.list("models");
  saved.require(!items.empty(), "it holds no model");
  std::vector<std::string> names;
  std::vector<size_t> item_of;
  for (size_t i = 0; i < items.size(); ++i) {
    std::vector<std::string> values;
    items[i]("values", values);
    names.insert(names.end(), values.begin(), values.end());
    item_of.resize(names.size(), i);
  }
  const bool same_points = then.checksum == points.checksum;
  for (NamedRecipe& model : models) {
    const auto named = static_cast<size_t>(std::ranges::find(names, model.values[0]) - names.begin());
    if (named == names.size() && items.size() > 1)
      fail("--settings has models for {}, and none for '{}'", printable(join(names)),
           printable(model.values[0]));
    const Record field = items[named < names.size() ? item_of[named] : 0].part("recipe");
    model.recipe = blaming(field, [&] { return read_recipe(field, stages, same_points); });
  }
  return same_points;
}

void write_recipe(const Recipe& recipe, const Record& field) {
  if (!recipe.stage) {
    Options options = recipe.method->spelled();
    return field("method", options);
  }
  std::string name(recipe.stage->info().name);
  field("stage", name);
  recipe.stage->clone()->record(field, true);
  // Derived parts come last.
  const auto count = static_cast<size_t>(std::ranges::count(recipe.parts, false, &Recipe::is_derived));
  const std::vector<Record> parts = field.list("wraps", count);
  for (size_t p = 0; p < parts.size(); ++p) write_recipe(recipe.parts[p], parts[p]);
}

Recipe read_recipe(const Record& field, std::span<const StagePtr> stages, bool same_points) {
  if (!field.has("stage")) {
    Options options;
    field("method", options);
    check_options(kGrid, options);
    return Recipe::of(stages, parse_method(options));
  }
  std::string name;
  field("stage", name);
  const std::vector<Record> parts = field.list("wraps");
  field.require(!parts.empty(), "a stage must wrap something");
  if (std::ranges::none_of(stages, [&](const StagePtr& stage) { return stage->info().name == name; }))
    return read_recipe(parts[0], stages, same_points);
  if (stages[0]->info().name != name) return {stages[0], {read_recipe(field, stages.subspan(1), same_points)}};
  const std::shared_ptr<Stage> stage = stages[0]->clone();
  stage->record(field, same_points);
  Recipe recipe{stage};
  for (const Record& part : parts) recipe.parts.push_back(read_recipe(part, stages.subspan(1), same_points));
  return recipe;
}

Recipe with_stages(const Recipe& recipe, std::span<const StagePtr> stages) {
  const Record settings;
  write_recipe(recipe, settings);
  return read_recipe(Record(settings.text(), "the model"), stages, true);
}

}  // namespace grid
