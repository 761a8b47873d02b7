#pragma once

#include <map>

#include "grid/jobs.hpp"

namespace grid::shell {

/// A parsed command line.
struct Invocation {
  Paths inputs;
  std::map<std::string, std::string> files;  ///< By the long name of the command's own options.
  Options options;
  bool quiet = false;
  bool verbose = false;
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
  void (*run)(const Invocation&);
};

Command grid_command();
Command sample_command();
Command compare_command();
Command info_command();
Command warp_command();

/// Runs a job under a progress bar, then prints its summary and remarks on standard error.
RunReport run_and_summarise(const Invocation& invocation, const std::function<RunReport(const Progress&)>& job);

/// Throws UsageError if binary output would go to a terminal.
void keep_binary_off_terminal(const Invocation& invocation);

}  // namespace grid::shell
