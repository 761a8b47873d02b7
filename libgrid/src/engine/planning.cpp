#include "engine/planning.hpp"

#include <map>
#include <numeric>

#include "core/text.hpp"
#include "io/raster/grid_writer.hpp"
#include "model/together.hpp"

namespace grid {
namespace {

constexpr size_t kFewestInStep = 3;

void warn_of_empty_steps(const std::map<std::string, std::vector<std::string>>& names_by_reason,
                         RunReport& remarks) {
  for (const auto& [why, names] : names_by_reason) {
    remarks.warnings.push_back(fmt::format("the map of {} {} is empty: {}",
                                           names.size() > 1 ? "each of" : "the step",
                                           printable(join(names), 300), why));
  }
}

PointsStamp stamp_of(const Design& design) {
  std::vector<SourcePtr> variables = design.dataset.variables;
  std::erase(variables, nullptr);
  if (variables.empty()) variables = {design.dataset.sites};
  return PointsStamp::of(variables, design.dataset.frame);
}

void plan_model(Design& design, NamedRecipe& model, const std::vector<ChannelSet>& sets) {
  std::vector<Member> members;
  members.reserve(sets.size());
  for (const ChannelSet& set : sets)
    members.push_back({design.observations_of(set), set.channels[0] / kStepsAtOnce});
  model.recipe = plan_together({&model.recipe, 1}, members, design.context);
  std::map<std::string, std::vector<std::string>> failed;
  for (size_t m = 0; m < members.size(); ++m) {
    if (members[m].failure.empty()) {
      design.sets.emplace_back(sets[m]).recipe = std::move(members[m].recipe);
    } else {
      failed[members[m].failure].push_back(design.dataset.value_names[sets[m].channels[0]]);
    }
  }
  warn_of_empty_steps(failed, design.remarks);
  design.models.push_back(std::move(model));
}

}  // namespace

std::vector<std::vector<ChannelSet>> sets_by_model(Design& design) {
  const Dataset& dataset = design.dataset;
  const size_t steps = std::max<size_t>(dataset.steps.labels.size(), 1);
  std::vector<std::vector<ChannelSet>> by_model(dataset.value_names.size() / steps);
  const bool each_alone =
      design.job.method->can().per_channel ||
      std::ranges::any_of(design.job.stages, [](const StagePtr& stage) { return stage->info().per_channel; });
  for (ChannelSet& set : channel_sets(dataset, each_alone))
    by_model[set.channels[0] / steps].push_back(std::move(set));
  std::erase_if(by_model, [](const std::vector<ChannelSet>& sets) { return sets.empty(); });
  if (!design.job.known.has_steps()) return by_model;
  std::vector<std::string> thin;
  for (std::vector<ChannelSet>& sets : by_model) {
    const auto size_of = [](const ChannelSet& set) { return set.sites->size(); };
    const size_t fewest = std::min(size_of(std::ranges::max(sets, {}, size_of)), kFewestInStep);
    const size_t first = sets[0].channels[0] / steps * steps;
    for (size_t v = first; v < first + steps; ++v) {
      if (dataset.variables[v] ? dataset.variables[v]->size() < fewest : design.job.known.by.given)
        thin.push_back(dataset.value_names[v]);
    }
    std::erase_if(sets, [&](const ChannelSet& set) { return size_of(set) < fewest; });
  }
  if (!thin.empty()) warn_of_empty_steps({{"it has too few points", thin}}, design.remarks);
  return by_model;
}

void plan_design(Design& design) {
  const std::vector<std::vector<ChannelSet>> by_model = sets_by_model(design);
  std::vector<NamedRecipe> models;
  std::vector<size_t> sizes;
  for (const std::vector<ChannelSet>& sets : by_model) {
    NamedRecipe& model = models.emplace_back(NamedRecipe{{}, design.recipe()});
    for (const size_t c : sets[0].channels) model.values.push_back(design.value_name(c));
    sizes.push_back(0);
    for (const ChannelSet& set : sets) sizes.back() += set.sites->size();
  }
  if (const auto& saved = design.job.saved) {
    const bool same = apply_settings(*saved, stamp_of(design), design.job.stages, models);
    design.remarks.notes.push_back(fmt::format("the model is that of {}, which was fitted to {} points",
                                               design.job.given.text("settings"),
                                               same ? "these very" : "other"));
  }
  design.sets.clear();
  design.models.clear();
  for (size_t m = 0; m < models.size(); ++m) {
    try {
      plan_model(design, models[m], by_model[m]);
    } catch (const DataError& error) {
      if (sizes[m] == std::ranges::max(sizes)) throw;
      for (const std::string& name : models[m].values)
        design.remarks.warnings.push_back(
            fmt::format("the band of '{}' is empty: {}", printable(name), error.what()));
    }
  }
}

std::string settings_of(const Design& design, const std::string& folder) {
  return settings_text(design.job.given, stamp_of(design), design.models, folder);
}

Design alone_with_errors(const Design& design, const ChannelSet& set) {
  Design own = design;
  own.dataset.steps = {};
  own.job.known.by = Setting<std::string>{};
  own.job.known.series = false;
  own.dataset.value_names.clear();
  for (const size_t c : set.channels) own.dataset.value_names.push_back(design.dataset.value_names[c]);
  own.sets = {set};
  std::iota(own.sets[0].channels.begin(), own.sets[0].channels.end(), 0);
  own = with_uncertainty(std::move(own));
  if (design.job.has_errors() || design.dataset.coding.picks) return own;
  try {
    own.sets[0].recipe = with_stages(set.recipe, own.job.stages).plan(own.observations_of(set), own.context);
  } catch (const DataError&) {
    return own;  // too few points to measure an error, so its band stays empty
  }
  return own;
}

}  // namespace grid
