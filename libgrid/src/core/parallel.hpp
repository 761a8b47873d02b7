/// Threads, on oneTBB. Work is always cut by its size, never by the number of threads, so that results repeat.
#pragma once

#include <cstddef>
#include <functional>

namespace grid {

/// Runs `job` with so many threads; 0 keeps the present number.
void with_threads(size_t threads, const std::function<void()>& job);

size_t thread_count();

/// Calls `body(i)` for each i below `count`. A waiting thread takes no unrelated work, so thread-local scratch
/// is safe.
void parallel_for(size_t count, const std::function<void(size_t)>& body);

/// Calls `body(first, last)` for consecutive ranges of `grain` items.
void parallel_ranges(size_t count, size_t grain, const std::function<void(size_t, size_t)>& body);

/// The sum of `part(first, last)` over the same ranges, added in order.
double parallel_sum(size_t count, size_t grain, const std::function<double(size_t, size_t)>& part);

/// Streams items through three steps: `start` one at a time until it returns false, `work` in parallel, and
/// `finish` one at a time in the order of starting. Each is given the item's slot, below `slots`, for its
/// buffers.
void run_pipeline(size_t slots, const std::function<bool(size_t)>& start,
                  const std::function<void(size_t)>& work, const std::function<void(size_t)>& finish);

/// Enough slots to keep all threads busy.
inline size_t pipeline_slots() {
  return 2 * thread_count();
}

constexpr size_t ceil_div(size_t count, size_t step) {
  return (count + step - 1) / step;
}
constexpr size_t round_up(size_t count, size_t step) {
  return ceil_div(count, step) * step;
}

}  // namespace grid
