#include "core/text.hpp"
#include "scatgrid/command.hpp"
#include "shell/program.hpp"

namespace grid::shell {

Command info_command() {
  return {.name = "info",
          .job = Job::Info,
          .summary = "What a file holds and how it was understood",
          .input_help = "Files of points; - is standard input",
          .files = {},
          .examples = "  scatgrid info survey.xyz\n  scatgrid info tile.las --class 2 --json -\n",
          .usual_options = "coords value crs delimiter decimal missing class json",
          .run = [](const Invocation& call) {
            const RunReport report = run_with_progress(
                call, [&](const Progress& progress) { return run_info(call.inputs, call.options, progress); });
            if (call.options.text("json") != "-") {
              print_out(fmt::format("{}columns {}\n", report.summary(),
                                    printable(join(report.input.files[0].columns), 4000)));
            }
            print_remarks(report, call.quiet);
          }};
}

}  // namespace grid::shell
