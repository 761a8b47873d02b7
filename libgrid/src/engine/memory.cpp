#include "engine/memory.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/platform.hpp"
#include "core/text.hpp"

namespace grid {
namespace {

constexpr double kMegabyte = 1 << 20;

}  // namespace

MemoryBudget MemoryBudget::from(const Setting<ByteSize>& memory) {
  const bool given = memory.given;
  const double cap = given ? memory->bytes : 0.75 * platform::allowed_memory();
  // Buffers for text and tiles, and the parts of GDAL and PROJ that have yet to be loaded.
  const double overhead =
      platform::resident_memory() + (20 + 6 * static_cast<double>(thread_count())) * kMegabyte;
  constexpr double kLeastSpare = 8 * kMegabyte;
  if (given && cap < overhead + kLeastSpare) {
    fail_usage("--memory {} is too little: the program itself needs {:.0f}M with {}", memory->text,
               std::ceil((overhead + kLeastSpare) / kMegabyte) + 1, counted(thread_count(), "thread"));
  }
  return {cap, std::max(0.9 * (cap - overhead), given ? 0 : cap / 4)};
}

void MemoryBudget::require(double bytes, std::string_view what) const {
  if (bytes <= spare) return;
  fail("{} needs about {} of memory, and {} are allowed; raise --memory, or make the job smaller", what,
       byte_size(cap + (bytes - spare) / 0.9), byte_size(cap));
}

}  // namespace grid
