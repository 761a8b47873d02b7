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

double allowed_memory() {
  return std::min(pages(sysconf(_SC_PHYS_PAGES)), control_group_limit("/proc/self/cgroup", "/sys/fs/cgroup"));
}

double resident_memory() {
  long size = 0;
  long resident = 0;
  std::ifstream("/proc/self/statm") >> size >> resident;
  return pages(resident);
}

}  // namespace

double control_group_limit(const std::string& membership, const std::string& root) {
  double least = std::numeric_limits<double>::infinity();
  std::ifstream groups(membership);
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) continue;
    for (std::string path = line.substr(std::min(line.find('/'), line.size()));; path.erase(path.rfind('/'))) {
      // Beyond memory.high a process is not killed, but throttled to a crawl.
      for (const std::string_view name : split_words(unified ? "max high" : "limit_in_bytes")) {
        std::ifstream file(fmt::format("{}{}{}/memory.{}", root, unified ? "" : "/memory", path, name));
        if (double limit = 0; file >> limit) least = std::min(least, limit);
      }
      if (path.empty()) break;
    }
  }
  return least;
}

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
