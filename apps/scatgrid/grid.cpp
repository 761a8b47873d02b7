#include "scatgrid/command.hpp"

namespace grid::shell {

Command grid_command() {
  return {
      .name = "grid",
      .job = Job::Grid,
      .summary = "Points to a raster or a cube",
      .input_help = "Files of points, a folder of them, or a file that lists them; - is standard input",
      .files = {{"-o,--output", "OUT", "The grid; its extension gives the format"}},
      .examples =
          "  scatgrid grid points.csv -o out.tif\n"
          "  scatgrid grid soil.csv --value zinc --spacing 25 --uncertainty -o zinc.tif --preview zinc.png\n"
          "  scatgrid grid tiles/*.las --class 2 --method tin --spacing 0.5 -o ground.tif\n"
          "  scatgrid grid tiles --above ground --method bin --statistic max --spacing 1 -o canopy.tif\n"
          "  scatgrid grid holes.csv --coords x,y,z --value cu --spacing 50 -o cu.nc\n",
      .usual_options =
          "coords value spacing bounds crs method mask uncertainty exceed outliers faults preview contours",
      .run = [](const Invocation& call) {
        keep_binary_off_terminal(call);
        run_and_summarise(call, [&](const Progress& progress) {
          return run_grid(call.inputs, call.files.at("output"), call.options, progress);
        });
      }};
}

}  // namespace grid::shell
