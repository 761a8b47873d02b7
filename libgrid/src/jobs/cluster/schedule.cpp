#include "jobs/cluster/schedule.hpp"

#include "jobs/pipeline.hpp"
#include "model/together.hpp"

namespace grid {
namespace {

StoredSites stored(const SourcePtr& sites) {
  if (!sites) return {};
  const auto& store = dynamic_cast<const SiteStore&>(*sites);
  return {store.segments(), store.channels(), store.has_errors(), store.outline()};
}

std::string recipe_text(const Recipe& recipe) {
  const Record record;
  write_recipe(recipe, record);
  return record.text();
}

void hand_out(Recipe& recipe, std::vector<Summaries>::const_iterator& next) {
  for (Recipe& part : recipe.parts) hand_out(part, next);
  if (!recipe.stage) recipe.summaries = *next++;
}

}  // namespace

std::string covariates_text(const Design& design) {
  if (!design.dataset.covariates) return "";
  const Record record;
  design.dataset.covariates->record(record);
  return record.text();
}

Schedule schedule_of(const Design& design, const RunReport& report) {
  const Dataset& dataset = design.dataset;
  Schedule schedule;
  schedule.report = report;
  schedule.spec = *design.grid;
  schedule.sites = stored(dataset.sites);
  std::ranges::transform(dataset.variables, std::back_inserter(schedule.variables), stored);
  schedule.choices = dataset.choices;
  schedule.value_names = dataset.value_names;
  schedule.steps = dataset.steps;
  schedule.coding = dataset.coding;
  schedule.outliers = design.outliers;
  schedule.layers = design.layers;
  if (dataset.covariates) schedule.class_covariates = dataset.covariates->classes();
  schedule.covariates = covariates_text(design);
  for (const ChannelSet& set : design.sets) {
    PlannedSet& planned =
        schedule.sets.emplace_back(PlannedSet{set.channels, stored(set.sites), recipe_text(set.recipe), {}});
    set.recipe.for_each([&](const Recipe& node) {
      if (node.leaf && !node.is_derived) planned.summaries.push_back(node.leaf->plan.summaries);
    });
  }
  for (const NamedRecipe& model : design.models)
    schedule.models.emplace_back(model.values, recipe_text(model.recipe));
  return schedule;
}

Design design_from(const Schedule& schedule, Dataset dataset, const Curve& curve, const JobSpec& job) {
  const auto open = [&, dims = dataset.frame.work_dims()](const StoredSites& sites) -> SourcePtr {
    if (sites.segments.empty()) return nullptr;
    return std::make_shared<SiteStore>(sites.segments, dims, sites.channels, curve, &sites.outline,
                                       sites.has_errors);
  };
  dataset.sites = open(schedule.sites);
  std::ranges::transform(schedule.variables, std::back_inserter(dataset.variables), open);
  dataset.choices = schedule.choices;
  dataset.value_names = schedule.value_names;
  dataset.steps = schedule.steps;
  dataset.coding = schedule.coding;
  if (std::vector<CovariateSpec> specs = *job.known.covariates; !specs.empty()) {
    for (size_t k = 0; k < specs.size(); ++k) specs[k].classes = schedule.class_covariates[k];
    dataset.covariates = std::make_shared<Covariates>(std::move(specs), dataset.frame.crs());
    dataset.covariates->record({schedule.covariates, "the schedule"});
  }
  RunReport unused;
  Design design = Pipeline(job, unused).design(std::move(dataset), schedule.spec);
  design.outliers = schedule.outliers;
  design.layers = schedule.layers;
  const auto recipe_in = [&](const std::string& text) {
    return read_recipe({text, "the schedule"}, design.job.stages, true);
  };
  for (const auto& [values, text] : schedule.models) design.models.push_back({values, recipe_in(text)});

  const size_t steps = std::max<size_t>(schedule.steps.labels.size(), 1);
  for (auto first = schedule.sets.begin(), last = first; first != schedule.sets.end(); first = last) {
    std::vector<Recipe> recipes;
    std::vector<Member> members;
    for (; last != schedule.sets.end() && last->channels[0] / steps == first->channels[0] / steps; ++last) {
      auto summaries = last->summaries.begin();
      hand_out(recipes.emplace_back(recipe_in(last->recipe)), summaries);
      const ChannelSet& set = design.sets.emplace_back(ChannelSet{last->channels, open(last->sites)});
      members.push_back({design.observations_of(set), set.channels[0] / kStepsAtOnce});
    }
    plan_together(recipes, members, design.context);
    for (size_t m = 0; m < members.size(); ++m)
      design.sets[design.sets.size() - members.size() + m].recipe = std::move(members[m].recipe);
  }
  return design;
}

}  // namespace grid
