#include "io/raster/contour_file.hpp"
#include "io/raster/fidelity.hpp"
#include "jobs/bin/bin_job.hpp"
#include "jobs/pipeline.hpp"

namespace grid {

RunReport run_grid(const Paths& inputs, const std::string& output, const Options& options,
                   const Progress& progress) {
  const JobSpec job(kGrid, options);
  return run_job(job, inputs, {output}, [&](RunReport& report) {
    if (job.binning) return bin_files(job, inputs, output, report, progress);
    const RasterFormat format = raster_format(output, job.write);
    const Pipeline pipeline(job, report, progress, output);
    Design design = pipeline.design(pipeline.load(inputs));
    require_disk_space(output, *design.grid, design.layout.channels, format);
    check_fidelity(output, {.spec = *design.grid}, format);
    if (job.write.contours) require_contourable({.spec = *design.grid});
    pipeline.clean(design, {inputs});
    pipeline.plan(design);
    pipeline.write(design, output);
    write_accounts(design, {inputs}, report, progress);
  });
}

RunReport run_info(const Paths& inputs, const Options& options, const Progress& progress) {
  const JobSpec job(kInfo, options);
  return run_job(job, inputs, {}, [&](RunReport& report) { Pipeline(job, report, progress).load(inputs); });
}

}  // namespace grid
