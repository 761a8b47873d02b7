#include "core/text.hpp"
#include "jobs/compare/ranking.hpp"
#include "scatgrid/command.hpp"
#include "shell/program.hpp"

namespace grid::shell {
namespace {

std::string ranked_table(const ComparisonReport& comparison) {
  size_t width = 11;
  for (const auto* scores : {&comparison.methods, &comparison.failed}) {
    for (const MethodScore& s : *scores) width = std::max(width, s.name.size() + 1);
  }
  const auto any_has = [&](auto figure) {
    return std::ranges::any_of(comparison.methods,
                               [&](const MethodScore& s) { return (s.*figure).has_value(); });
  };
  const bool has_logs = any_has(&MethodScore::rmse_of_logs);
  const bool has_coverage = any_has(&MethodScore::coverage);
  const auto further = [&](const std::string& of_logs, const std::string& coverage) {
    return (has_logs ? fmt::format("{:>14}", of_logs) : "") +
           (has_coverage ? fmt::format("{:>10}", coverage) : "");
  };
  std::string text = fmt::format("{} held out, by {}:\n\n{:{}}{}{:>12}{:>12}{:>12}{:>9}  {:14}{}\n",
                                 counted(comparison.held_out, "point"), comparison.validation, "method", width,
                                 further("RMSE of logs", "coverage"), "RMSE", "MAE", "bias", "seconds",
                                 "against best", "surface");
  for (const MethodScore& s : comparison.methods) {
    text += fmt::format("{:{}}{}{:12.5g}{:12.5g}{:+12.3g}{:9.2f}  {:14}{}\n", printable(s.name, 400), width,
                        further(fmt::format("{:.5g}", s.rmse_of_logs.value_or(0)),
                                s.coverage ? fmt::format("{:.1f} %", 100 * *s.coverage) : ""),
                        s.rmse, s.mae, s.bias, s.seconds, standing_of(s, comparison), properties_of(s.name));
  }
  for (const MethodScore& s : comparison.failed)
    text += fmt::format("{:{}}failed: {}\n", printable(s.name, 400), width, printable(s.failure, 400));
  return text + fmt::format("\nThe recommended grid:\n  {}\n", printable(comparison.command, 100'000));
}

}  // namespace

Command compare_command() {
  return {.name = "compare",
          .job = Job::Compare,
          .summary = "Rank the methods by how well they predict held-out points",
          .input_help = "Files of points; - is standard input",
          .files = {},
          .examples =
              "  scatgrid compare soil.csv --value zinc --report report.html\n"
              "  scatgrid compare holes.csv --coords x,y,z --value cu --group hole\n",
          .usual_options = "coords value methods test group folds covariate report csv",
          .run = [](const Invocation& call) {
            const RunReport report = run_and_summarise(call, [&](const Progress& progress) {
              return run_compare(call.inputs, call.options, progress);
            });
            const auto to_stdout = [&](const char* name) { return call.options.text(name) == "-"; };
            (to_stdout("json") || to_stdout("csv") || to_stdout("report") ? print_error : print_out)(
                ranked_table(*report.comparison));
          }};
}

}  // namespace grid::shell
