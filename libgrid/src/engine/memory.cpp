#include "engine/memory.hpp"

#include <unistd.h>

#include <cmath>
#include <fstream>

#include "core/parallel.hpp"
#include "core/text.hpp"

namespace grid {
namespace {

constexpr double kMegabyte = 1 << 20;

double pages(long count) {
  return static_cast<double>(count) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

/// The least limit of this process's control group and its ancestors, in either version.
double allowed_memory() {
  double least = pages(sysconf(_SC_PHYS_PAGES));
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) continue;
    for (std::string path = line.substr(line.find('/') == std::string::npos ? line.size() : line.find('/'));;
         path.erase(path.rfind('/'))) {
      std::ifstream file(unified ? "/sys/fs/cgroup" + path + "/memory.max"
                                 : "/sys/fs/cgroup/memory" + path + "/memory.limit_in_bytes");
      if (double limit = 0; file >> limit) least = std::min(least, limit);
      if (path.empty()) break;
    }
  }
  return least;
}

double resident_memory() {
  long size = 0;
  long resident = 0;
  std::ifstream("/proc/self/statm") >> size >> resident;
  return pages(resident);
}

}  // namespace

MemoryBudget MemoryBudget::from(const Setting<ByteSize>& memory) {
  const bool given = memory.given;
  const double cap = given ? memory->bytes : 0.75 * allowed_memory();
  // Buffers for text and tiles, and the parts of GDAL and PROJ that have yet to be loaded.
  const double overhead = resident_memory() + (20 + 6 * static_cast<double>(thread_count())) * kMegabyte;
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
