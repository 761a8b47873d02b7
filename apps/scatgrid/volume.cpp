#include "scatgrid/command.hpp"

namespace grid::shell {

Command volume_command() {
  return {.name = "volume",
          .job = Job::Volume,
          .summary = "Areas and volumes above and below a base, with their intervals",
          .input_help = "Files of points, or one raster",
          .files = {{"-o,--output", "OUT.csv", "A row for each zone and level; - is standard output"}},
          .examples =
              "  scatgrid volume after.csv --base before.csv --uncertainty -o earthworks.csv\n"
              "  scatgrid volume yard.tif --zones piles.gpkg --base rim -o piles.csv\n"
              "  scatgrid volume lake.tif --levels 90:110:0.5 -o storage.csv\n"
              "  scatgrid volume holes.csv --coords x,y,z --value cu --levels 0.2,0.4,0.6 -o tonnage.csv\n",
          .usual_options = "coords value spacing crs method base zones levels uncertainty",
          .run = [](const Invocation& call) {
            run_and_summarise(call, [&](const Progress& progress) {
              return run_volume(call.inputs, call.files.at("output"), call.options, progress);
            });
          }};
}

}  // namespace grid::shell
