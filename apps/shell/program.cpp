#include "shell/program.hpp"

#include <semaphore.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <csignal>
#include <thread>
#include <utility>

#include "core/platform.hpp"
#include "core/stopwatch.hpp"
#include "core/text.hpp"
#include "grid/options.hpp"
#include "io/output.hpp"

namespace grid::shell {
namespace {

sem_t signal_arrived;
std::atomic<int> signal_number;

/// Removing files is not safe in a signal handler, so the handler only wakes a thread that does it. Blocking
/// the signals instead would miss the threads that libraries such as OpenBLAS start before main().
void clean_up_on_signals() {
  std::signal(SIGPIPE, SIG_IGN);  // both then come back as errors from write()
  std::signal(SIGXFSZ, SIG_IGN);
  sem_init(&signal_arrived, 0, 0);
  std::thread([] {
    while (sem_wait(&signal_arrived) != 0) {
    }
    const int number = signal_number;
    remove_scratch_folders();
    if (number == SIGINT) print_error("\ninterrupted\n");
    std::signal(number, SIG_DFL);
    std::raise(number);
  }).detach();
  struct sigaction wake {};
  wake.sa_flags = SA_RESTART;
  wake.sa_handler = [](int number) {
    signal_number = number;
    sem_post(&signal_arrived);
  };
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction present {};
    sigaction(number, nullptr, &present);
    if (present.sa_handler != SIG_IGN) sigaction(number, &wake, nullptr);  // nohup keeps its meaning
  }
}

/// GDAL may bring OpenBLAS, whose idle threads spin for a tenth of a second and so crowd ours onto one core. It
/// starts them again if it is ever called.
void stop_threads_of_openblas() {
  if (const auto stop = reinterpret_cast<int (*)()>(platform::loaded_symbol("blas_thread_shutdown_"))) stop();
}

}  // namespace

int run_program(const char* name, int argc, char** argv, const std::function<void(const Arguments&)>& main,
                int usage_status) {
  stop_threads_of_openblas();
  clean_up_on_signals();
  const auto complain = [&](std::string_view message, int status) {
    print_error(fmt::format("{}: {}\n", name, printable(message, 4000)));
    return status;
  };
  try {
    main({argv + 1, argv + argc});
    return 0;
  } catch (const ClosedPipe&) {
    return 0;
  } catch (const UsageError& error) {
    return complain(error.what(), usage_status);
  } catch (const std::bad_alloc&) {
    return complain("out of memory; make the job smaller, or give a lower --memory so that it works in blocks",
                    1);
  } catch (const std::exception& error) {
    return complain(error.what(), 1);
  }
}

bool answers_help(const char* name, const Arguments& arguments, std::string_view help) {
  const auto has = [&](std::string_view word) { return std::ranges::find(arguments, word) != arguments.end(); };
  if (has("--help") || has("-h")) {
    print_out(help);
  } else if (has("--version")) {
    print_out(fmt::format("{} (scatgrid) {}\n", name, version()));
  }
  return has("--help") || has("-h") || has("--version");
}

void print_out(std::string_view text) {
  Output out("-", "-");
  out.write(text);
  out.close();
}

void print_error(std::string_view text) {
  std::fwrite(text.data(), 1, text.size(), stderr);
}

void print_remarks(const RunReport& report, bool quiet) {
  const auto print = [](std::string_view kind, const std::vector<std::string>& remarks) {
    constexpr size_t kMost = 20;
    for (size_t i = 0; i < std::min(remarks.size(), kMost); ++i)
      print_error(fmt::format("{}: {}\n", kind, printable(remarks[i], 2000)));
    if (remarks.size() > kMost) print_error(fmt::format("{}: and {} more\n", kind, remarks.size() - kMost));
  };
  if (!quiet) print("note", report.notes);
  print("warning", report.warnings);
}

Progress progress_lines() {
  return [last = std::make_shared<std::string>()](std::string_view stage, double fraction) {
    const std::string line = fmt::format("{{\"stage\": \"{}\", \"fraction\": {:.2f}}}\n", stage,
                                         fraction > 0 ? std::min(fraction, 1.0) : 0);
    if (std::exchange(*last, line) != line) print_error(line);
  };
}

ProgressBar::ProgressBar(bool wanted) {
  if (!wanted || isatty(STDERR_FILENO) == 0) return;
  // A long step reports nothing, so the bar is drawn by a thread of its own, with the time.
  drawer_ = std::jthread([this](const std::stop_token& stop) {
    const Stopwatch clock;
    std::condition_variable_any never;
    std::unique_lock lock(mutex_);
    bool drawn = false;
    for (auto wait = std::chrono::milliseconds(250);; wait = std::chrono::milliseconds(100)) {
      never.wait_for(lock, stop, wait, [] { return false; });
      if (stop.stop_requested()) break;
      const std::string bar(static_cast<size_t>(40 * fraction_), '#');
      print_error(
          fmt::format("\r{:10}[{:40}] {:3.0f}% {:4.0f} s", stage_, bar, 100 * fraction_, clock.seconds()));
      drawn = true;
    }
    if (drawn) print_error("\r\x1B[K");
  });
}

Progress ProgressBar::callback() {
  if (!drawer_.joinable()) return {};
  return [this](std::string_view stage, double fraction) {
    const std::scoped_lock lock(mutex_);
    stage_ = stage;
    fraction_ = std::clamp(fraction, 0.0, 1.0);
  };
}

}  // namespace grid::shell
