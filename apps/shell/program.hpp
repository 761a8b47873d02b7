/// What the five programs share: signals, exit statuses and messages.
#pragma once

#include <functional>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "grid/report.hpp"

namespace grid::shell {

using Arguments = std::vector<std::string>;

/// Runs `main`, prints any error as "`name`: message", and returns the exit status. On Ctrl-C, termination or a
/// closed pipe the scratch files are removed before the process ends.
int run_program(const char* name, int argc, char** argv, const std::function<void(const Arguments&)>& main,
                int usage_status = 2);

/// Prints the version or `help` if an argument asks for it, and says so.
bool answers_help(const char* name, const Arguments& arguments, std::string_view help);

void print_out(std::string_view text);
void print_error(std::string_view text);

/// The warnings and, unless `quiet`, the notes, on standard error.
void print_remarks(const RunReport& report, bool quiet);

/// For programs: writes a line {"stage": …, "fraction": …} on standard error for each stage, and for each
/// hundredth of it.
Progress progress_lines();

/// Draws on standard error, only on a terminal and only once the work has lasted; gone when destroyed.
class ProgressBar {
 public:
  explicit ProgressBar(bool wanted);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  Progress callback();

 private:
  std::mutex mutex_;
  std::string stage_ = "reading";
  double fraction_ = 0;
  std::jthread drawer_;  ///< Last, so that it stops before the rest goes.
};

}  // namespace grid::shell
