/// The JSON of `--save-settings`: the options that were given, and a settled recipe for each value.
#pragma once

#include "model/stage.hpp"

namespace grid {

/// Changes every path of a file that the options name for reading.
Options with_paths(Options options, const std::function<std::string(const std::string&)>& change);

/// Those that a settings file holds.
Options saved_options(const std::string& path);

/// The options, completed from the file of `--settings` if they name one. `saved` becomes its content. Throws
/// DataError if it is damaged or of a later version, and UsageError if the options would change its model.
Options with_saved_options(Caller caller, Options options, std::optional<Record>& saved);

struct NamedRecipe {
  std::vector<std::string> values;  ///< That it serves.
  Recipe recipe;
};

/// What is known of the points, to tell whether a model suits others.
struct PointsStamp {
  size_t count = 0;
  size_t dims = 2;
  double length_unit = 0;  ///< In metres; 0 if it is not known.
  std::string checksum{};

  static PointsStamp of(std::span<const SourcePtr> variables, const Frame& frame);
  void record(const Record& field);
};

/// Relative paths in the options are made relative to `folder`, or absolute if that is empty.
std::string settings_text(const Options& given, PointsStamp points, std::span<const NamedRecipe> models,
                          const std::string& folder);

/// Settles each of the `models` as the file does. Returns whether the points are the very same.
bool apply_settings(const Record& saved, const PointsStamp& points, std::span<const StagePtr> stages,
                    std::span<NamedRecipe> models);

void write_recipe(const Recipe& recipe, const Record& field);
/// A recipe of these stages. Those that the record has are settled as there, and the others are still open.
Recipe read_recipe(const Record& field, std::span<const StagePtr> stages, bool same_points);
/// A settled recipe, with those of the stages added that it lacks.
Recipe with_stages(const Recipe& recipe, std::span<const StagePtr> stages);

}  // namespace grid
