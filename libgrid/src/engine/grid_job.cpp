#include "engine/blocks.hpp"
#include "engine/grid_choice.hpp"
#include "engine/job.hpp"

namespace grid {

void write_grid(Design design, const GridSpec& spec, const std::string& output, const Options& options,
                RunReport& report, const Progress& progress) {
  plan_design(design, report, progress);
  GridWriter writer(output, raster_info(design, spec, report), options);
  BlockRenderer renderer(design);
  for (const Block& block : renderer.plan(spec)) {
    renderer.render(spec, block,
                    [&](const BlockRenderer::Fill& fill) { writer.write(block.window, fill, progress); });
  }
  renderer.report_degraded(report);
  judge_values(design, writer.report(), report);
  writer.finish();
  writer.commit(report);
}

RunReport run_grid(const Paths& inputs, const std::string& output, const Options& options,
                   const Progress& progress) {
  return run_job(Job::Grid, options, inputs, {output}, [&](RunReport& report) {
    check_method_options(options);
    raster_format(output, options);
    const GridRequest grid(options);
    LoadRequest request = load_request(options, grid.crs());
    request.budget = MemoryBudget::from(options);
    request.scratch_parent = scratch_parent(options, output);

    Dataset dataset = load_dataset(inputs, request, report, progress);
    const GridSpec spec = grid.choose(dataset.frame, dataset.sites->size(), dataset.input_grid, report);
    require_disk_space(output, spec, dataset.value_names.size(), raster_format(output, options));
    write_grid(outline_design(std::move(dataset), options, spec, request.budget), spec, output, options, report,
               progress);
  });
}

RunReport run_info(const Paths& inputs, const Options& options, const Progress& progress) {
  return run_job(Job::Info, options, inputs, {}, [&](RunReport& report) {
    LoadRequest request{.options = options, .prefers_sphere = true};
    request.purpose.takes_all_values = true;
    request.budget = MemoryBudget::from(options);
    request.scratch_parent = scratch_parent(options, "-");
    load_dataset(inputs, request, report, progress);
  });
}

}  // namespace grid
