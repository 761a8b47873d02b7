/// Stopping a job from another thread.
#pragma once

#include <atomic>
#include <exception>
#include <functional>

namespace grid {

/// No `Error`, so that nothing takes it for the failure of one method and goes on with the next.
struct Cancelled : std::exception {
  const char* what() const noexcept override { return "cancelled"; }
};

/// Shared by one job and those who watch it.
struct Supervisor {
  /// Once set, the job throws `Cancelled` before the next item of any parallel loop, and commits no file.
  std::atomic<bool> cancelled = false;
};

/// Runs `job`, and all the loops that it starts, under `supervisor`.
void supervised(Supervisor& supervisor, const std::function<void()>& job);

void throw_if_cancelled();

}  // namespace grid
