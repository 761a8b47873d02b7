#pragma once

#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "core/supervisor.hpp"
#include "grid/report.hpp"

namespace grid {

/// Between a job and the Python thread that waits for it. The job never calls into Python: it leaves its
/// progress here, and finds out here that it is to stop.
class Watch {
 public:
  using News = std::vector<std::pair<std::string, double>>;

  /// Calls `work(progress)`.
  void run(const std::function<void(const Progress&)>& work) {
    const Progress progress = [this](std::string_view stage, double fraction) {
      if (supervisor_.cancelled) throw Cancelled();
      const std::scoped_lock lock(mutex_);
      if (news_.empty() || news_.back().first != stage) news_.emplace_back(stage, 0);
      news_.back().second = fraction;
    };
    supervised(supervisor_, [&] { work(progress); });
  }

  void cancel() { supervisor_.cancelled = true; }

  /// The latest fraction of each stage that was reported since the last call.
  News take_news() {
    const std::scoped_lock lock(mutex_);
    return std::exchange(news_, {});
  }

 private:
  Supervisor supervisor_;
  std::mutex mutex_;
  News news_;
};

}  // namespace grid
