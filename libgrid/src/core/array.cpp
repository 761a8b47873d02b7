#include "grid/array.hpp"

#include <sys/mman.h>

#include <cstdint>

#include "core/platform.hpp"

namespace grid::detail {
namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20;
#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t kMapFrom = SIZE_MAX;  // the sanitizer guards only what `new` hands out
#else
constexpr std::size_t kMapFrom = kHugePage;
#endif
constexpr std::size_t kPage = std::size_t{64} << 10;  // a multiple of every common page size

std::size_t whole_pages(std::size_t bytes) {
  return (bytes + kPage - 1) / kPage * kPage;
}

}  // namespace

void* allocate_bulk(std::size_t bytes) {
  if (bytes < kMapFrom) return ::operator new(bytes);
  const std::size_t length = whole_pages(bytes);
  void* mapped = mmap(nullptr, length + kHugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  // Huge pages must be aligned, so map one too many and trim both ends.
  const std::size_t lead = (kHugePage - reinterpret_cast<std::uintptr_t>(mapped) % kHugePage) % kHugePage;
  char* start = static_cast<char*>(mapped) + lead;
  if (lead > 0) munmap(mapped, lead);
  munmap(start + length, kHugePage - lead);
  platform::prefer_huge_pages(start, length);
  return start;
}

void free_bulk(void* memory, std::size_t bytes) noexcept {
  if (bytes < kMapFrom) {
    ::operator delete(memory);
  } else {
    munmap(memory, whole_pages(bytes));
  }
}

}  // namespace grid::detail
