#include "scatgrid/command.hpp"

#include <unistd.h>

#include "core/text.hpp"
#include "shell/program.hpp"

namespace grid::shell {

RunReport run_with_progress(const Invocation& invocation, const Work& job) {
  return invocation.progress_as_json ? job(progress_lines()) : job(ProgressBar(!invocation.quiet).callback());
}

RunReport run_and_summarise(const Invocation& invocation, const Work& job) {
  RunReport report = run_with_progress(invocation, job);
  if (!invocation.quiet) print_error(report.summary(invocation.verbose));
  print_remarks(report, invocation.quiet);
  return report;
}

void keep_binary_off_terminal(const Invocation& invocation) {
  if (invocation.files.at("output") == "-" && !invocation.options.has("format") && isatty(STDOUT_FILENO) != 0) {
    fail_usage("a GeoTIFF would go to the terminal; redirect it, or add --format XYZ");
  }
}

}  // namespace grid::shell
