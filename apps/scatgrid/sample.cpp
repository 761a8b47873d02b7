#include "scatgrid/command.hpp"

namespace grid::shell {

Command sample_command() {
  return {.name = "sample",
          .job = Job::Sample,
          .summary = "Predictions at given positions",
          .input_help = "Files of points; - is standard input",
          .files = {{"--at", "POINTS", "The positions to predict at"},
                    {"-o,--output", "OUT", "A row for each position: .csv, .gpkg, .shp or .geojson"}},
          .examples = "  scatgrid sample gauges.csv --at farms.csv --uncertainty -o rain.csv\n",
          .usual_options = "coords value crs method keep step covariate uncertainty quantiles exceed outliers",
          .run = [](const Invocation& call) {
            run_and_summarise(call, [&](const Progress& progress) {
              return run_sample(call.inputs, call.files.at("at"), call.files.at("output"), call.options,
                                progress);
            });
          }};
}

}  // namespace grid::shell
