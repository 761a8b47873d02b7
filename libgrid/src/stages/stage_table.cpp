#include "stages/stage_table.hpp"

namespace grid {

// One row for each stage, the outermost first. Each function stands in the file of its name.
#define SCATGRID_STAGES(ROW) \
  ROW(under_stage)           \
  ROW(components_stage)      \
  ROW(onto_stage)            \
  ROW(clamp_stage)           \
  ROW(distribution_stage)    \
  ROW(logarithm_stage)       \
  ROW(limits_stage)          \
  ROW(slopes_stage)          \
  ROW(water_stage)           \
  ROW(tie_stage)             \
  ROW(floor_stage)           \
  ROW(bounds_stage)          \
  ROW(trend_stage)           \
  ROW(weights_stage)         \
  ROW(calibration_stage)     \
  ROW(choice_stage)

#define SCATGRID_DECLARE(name) StagePtr name();
SCATGRID_STAGES(SCATGRID_DECLARE)

namespace {

std::vector<StagePtr> all_stages() {
#define SCATGRID_CALL(name) name(),
  return {SCATGRID_STAGES(SCATGRID_CALL)};
}

}  // namespace

std::vector<OptionSpec> options_of_stages() {
  std::vector<OptionSpec> options;
  for (const StagePtr& stage : all_stages())
    std::ranges::copy(stage->info().options, std::back_inserter(options));
  return options;
}

std::vector<StagePtr> parse_stages(const Options& options) {
  std::vector<StagePtr> stages;
  for (const StagePtr& row : all_stages()) {
    const std::shared_ptr<Stage> stage = row->clone();
    Binder option{.source = &options};
    stage->bind(option);
    if (stage->is_wanted(option)) stages.push_back(stage);
  }
  return stages;
}

}  // namespace grid
