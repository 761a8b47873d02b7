#pragma once

#include <map>

#include "grid/jobs.hpp"

namespace grid::shell {

/// `bin` makes no surface, so it is not among the library's `methods`.
inline constexpr std::string_view kBinSummary = "A statistic of the points in each cell, for lidar and sonar";

/// A parsed command line.
struct Invocation {
  Paths inputs;
  std::map<std::string, std::string> files;  ///< By the long name of the command's own options.
  Options options;
  bool quiet = false;
  bool verbose = false;
  bool progress_as_json = false;
};

/// A subcommand. Its options, beyond the required `files`, come from the library's table.
struct Command {
  struct File {
    std::string flags;  ///< "-o,--output"
    std::string placeholder;
    std::string help;
  };

  std::string name;
  Job job;
  std::string summary;
  std::string input_help;
  std::vector<File> files;
  std::string examples;
  std::string usual_options;  ///< The names of those that most jobs need, for -h.
  void (*run)(const Invocation&);
};

Command grid_command();
Command sample_command();
Command compare_command();
Command volume_command();
Command info_command();
Command warp_command();

/// The option table and the methods as JSON, for programs that make their dialogs from them.
std::string describe_program(const std::vector<Command>& commands);

using Work = std::function<RunReport(const Progress&)>;

/// Runs a job, and shows its progress as the command line asks.
RunReport run_with_progress(const Invocation& invocation, const Work& job);

/// The same, then prints its summary and remarks on standard error.
RunReport run_and_summarise(const Invocation& invocation, const Work& job);

/// Throws UsageError if binary output would go to a terminal.
void keep_binary_off_terminal(const Invocation& invocation);

}  // namespace grid::shell
