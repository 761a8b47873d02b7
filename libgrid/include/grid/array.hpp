#pragma once

#include <cstddef>
#include <new>
#include <utility>
#include <vector>

#pragma GCC visibility push(default)
namespace grid {

namespace detail {
void* allocate_bulk(std::size_t bytes);
void free_bulk(void* memory, std::size_t bytes) noexcept;
}  // namespace detail

/// Maps large blocks on huge pages and gives them back to the system when freed.
template <class T>
struct BulkAllocator {
  using value_type = T;
  BulkAllocator() = default;
  template <class U>
  BulkAllocator(const BulkAllocator<U>& /*other*/) noexcept {}

  T* allocate(std::size_t count) { return static_cast<T*>(detail::allocate_bulk(count * sizeof(T))); }
  void deallocate(T* memory, std::size_t count) noexcept { detail::free_bulk(memory, count * sizeof(T)); }
  template <class U, class... Args>
  void construct(U* place, Args&&... args) {
    if constexpr (sizeof...(Args) == 0) {
      ::new (static_cast<void*>(place)) U;
    } else {
      ::new (static_cast<void*>(place)) U(std::forward<Args>(args)...);
    }
  }
  bool operator==(const BulkAllocator& /*other*/) const = default;
};

/// A `std::vector` for bulk data. `Array<double>(n)` and `resize(n)` leave new numbers uninitialised;
/// write `Array<double>(n, 0.0)` for zeros.
template <class T>
using Array = std::vector<T, BulkAllocator<T>>;

/// One coordinate or one value for every point.
using Column = Array<double>;

}  // namespace grid
#pragma GCC visibility pop
