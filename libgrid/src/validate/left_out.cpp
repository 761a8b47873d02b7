#include "validate/left_out.hpp"

#include "core/text.hpp"

namespace grid {

Estimates predict_each_left_out(const Recipe& recipe, const Observations& data, const FitContext& context) {
  const SitesPtr sites = data.sites->load();
  const size_t count = sites->size();
  if (count < 2) fail("there is only one point, so none can be held out");
  const Capabilities& can = recipe.first_leaf().method->can();
  const size_t most_alone = can.per_channel || can.on_lattice ? 100 : 1000;
  // Neighbours are mostly near each other in the sites' order. A prime keeps the rows of a lattice apart.
  const size_t folds = count <= most_alone ? count : count <= 2000 ? 23 : 11;
  Validation validation{.description = "",
                        .trials = std::vector<Trial>(folds, Trial{sites, {}, {}}),
                        .is_exact = count <= 300,
                        .unexplained = recipe.first_leaf().leaf->context.unexplained};
  for (std::uint32_t i = 0; i < count; ++i) validation.trials[i % folds].left_out.push_back(i);
  std::vector<std::uint32_t> place(count);
  std::uint32_t next = 0;
  for (Trial& trial : validation.trials) {
    trial.test = gather(sites->points(), trial.left_out);
    for (const std::uint32_t site : trial.left_out) place[site] = next++;
  }
  Estimates estimates = cross_validate(recipe, data, validation, context);
  const Estimates alone = folds < count ? leave_each_out(recipe.without([](const Stage& stage) {
    return stage.info().only_for_output || stage.info().name == "calibration";
  }),
                                                         data, validation, context)
                                        : Estimates();
  for (size_t c = 0; c < estimates.size(); ++c) {
    if (!alone.empty()) estimates[c].value = alone[c].value;
    estimates[c].for_each_column([&](Column& column) { column = gather(column, place); });
  }
  return estimates;
}

}  // namespace grid
