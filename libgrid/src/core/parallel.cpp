#include "core/parallel.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/parallel_pipeline.h>
#include <oneapi/tbb/task_arena.h>

#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "core/meter.hpp"
#include "core/supervisor.hpp"

namespace grid {

namespace {

thread_local size_t nesting = 0;  // of the loops whose bodies this thread is in

thread_local Supervisor* supervisor = nullptr;

/// A thread works for one job after another, so each task brings its job's supervisor along.
struct Under {
  explicit Under(Supervisor* own) : before(std::exchange(supervisor, own)) {}
  ~Under() { supervisor = before; }
  Supervisor* before;
};

struct InsideLoop : Under {
  explicit InsideLoop(Supervisor* own, const PieceOfWork::Size& size = {}) : Under(own), piece(size) {
    throw_if_cancelled();
    ++nesting;
  }
  ~InsideLoop() { --nesting; }
  PieceOfWork piece;
};

/// A loop has a context of its own: otherwise an error elsewhere would cancel it silently, and its caller would
/// go on with half a result. An inner loop is also walled off, so that its waiting thread starts no sibling of
/// the task that it is in. The outermost has none, and its thread is free to help with inner loops.
void run_loop(const std::function<void(tbb::task_group_context&)>& loop) {
  const auto run = [&] {
    tbb::task_group_context context(tbb::task_group_context::isolated);
    loop(context);
  };
  nesting == 0 ? run() : tbb::this_task_arena::isolate(run);
}

}  // namespace

void supervised(Supervisor& own, const std::function<void()>& job) {
  const Under under(&own);
  job();
}

void throw_if_cancelled() {
  if (supervisor && supervisor->cancelled.load(std::memory_order_relaxed)) throw Cancelled();
}

void with_threads(size_t threads, const std::function<void()>& job) {
  if (threads == 0) return job();
  std::optional<tbb::global_control> more_than_cores;
  if (threads > static_cast<size_t>(tbb::info::default_concurrency())) {
    more_than_cores.emplace(tbb::global_control::max_allowed_parallelism, threads);
  }
  tbb::task_arena(static_cast<int>(threads)).execute(job);
}

size_t thread_count() {
  return static_cast<size_t>(tbb::this_task_arena::max_concurrency());
}

void parallel_for(size_t count, const std::function<void(size_t)>& body) {
  throw_if_cancelled();
  if (count == 1) return body(0);
  Supervisor* const own = supervisor;
  const PieceOfWork::Size each = PieceOfWork::for_items(count);
  const auto task = [&](size_t i) {
    const InsideLoop inside(own, each);
    body(i);
  };
  run_loop([&](tbb::task_group_context& context) {
    tbb::parallel_for(size_t{0}, count, task, tbb::simple_partitioner(), context);
  });
}

void parallel_ranges(size_t count, size_t grain, const std::function<void(size_t, size_t)>& body) {
  parallel_for(ceil_div(count, grain), [&](size_t i) { body(i * grain, std::min(count, (i + 1) * grain)); });
}

double parallel_sum(size_t count, size_t grain, const std::function<double(size_t, size_t)>& part) {
  std::vector<double> parts(ceil_div(count, grain));
  parallel_ranges(count, grain, [&](size_t first, size_t last) { parts[first / grain] = part(first, last); });
  return std::accumulate(parts.begin(), parts.end(), 0.0);
}

void run_pipeline(size_t slots, const std::function<bool(size_t)>& start,
                  const std::function<void(size_t)>& work, const std::function<void(size_t)>& finish) {
  Supervisor* const own = supervisor;
  size_t started = 0;
  const auto first = [&](tbb::flow_control& flow) {
    const InsideLoop inside(own);
    const size_t slot = started++ % slots;
    if (!start(slot)) flow.stop();
    return slot;
  };
  const auto second = [&](size_t slot) {
    const InsideLoop inside(own);
    work(slot);
    return slot;
  };
  const auto third = [&](size_t slot) {
    const InsideLoop inside(own);
    finish(slot);
  };
  run_loop([&](tbb::task_group_context& context) {
    tbb::parallel_pipeline(slots,
                           tbb::make_filter<void, size_t>(tbb::filter_mode::serial_in_order, first) &
                               tbb::make_filter<size_t, size_t>(tbb::filter_mode::parallel, second) &
                               tbb::make_filter<size_t, void>(tbb::filter_mode::serial_in_order, third),
                           context);
  });
}

}  // namespace grid
