#include "core/platform.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <fstream>
#include <limits>
#include <vector>

#include "core/text.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif
#ifdef __linux__
#include <link.h>
#endif
#ifdef __APPLE__
#include <crt_externs.h>
#else
extern char** environ;  // NOLINT(readability-redundant-declaration): POSIX names no header for it
#endif

namespace grid::platform {
namespace {

#ifdef __APPLE__
constexpr bool kIsApple = true;
#else
constexpr bool kIsApple = false;
#endif

double pages(long count) {
  return static_cast<double>(count) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

}  // namespace

void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t length) {
#ifdef MADV_HUGEPAGE
  madvise(start, length, MADV_HUGEPAGE);
#endif
}

void return_free_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

void widen_pipe([[maybe_unused]] int descriptor) {
#ifdef F_SETPIPE_SZ
  fcntl(descriptor, F_SETPIPE_SZ, 1 << 20);
#endif
}

double allowed_memory() {
  return std::min(pages(sysconf(_SC_PHYS_PAGES)), control_group_limit("/proc/self/cgroup", "/sys/fs/cgroup"));
}

double resident_memory() {
  long size = 0;
  if (long resident = 0; std::ifstream("/proc/self/statm") >> size >> resident) return pages(resident);
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) * (kIsApple ? 1 : 1024);  // NOLINT(*-union-access)
}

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

std::string library_file(std::string_view name, int version) {
  return kIsApple ? fmt::format("lib{}.{}.dylib", name, version) : fmt::format("lib{}.so.{}", name, version);
}

void* library_symbol(const std::string& file, const char* name) {
  void* const library = dlopen(file.c_str(), RTLD_LAZY | RTLD_LOCAL);  // it stays loaded
  return library ? dlsym(library, name) : nullptr;
}

void* loaded_symbol(const char* name) {
  void* symbol = dlsym(RTLD_DEFAULT, name);
#ifdef __linux__
  // What a plugin has brought along is not in the default scope.
  std::vector<std::string> files;
  const auto list = [](dl_phdr_info* library, size_t /*size*/, void* to) {
    static_cast<std::vector<std::string>*>(to)->emplace_back(library->dlpi_name);
    return 0;
  };
  if (!symbol) dl_iterate_phdr(list, &files);
  for (size_t i = 0; i < files.size() && !symbol; ++i) {
    if (void* const library = dlopen(files[i].c_str(), RTLD_LAZY | RTLD_NOLOAD)) {
      symbol = dlsym(library, name);
      dlclose(library);
    }
  }
#endif
  return symbol;
}

char** environment() {
#ifdef __APPLE__
  return *_NSGetEnviron();
#else
  return environ;
#endif
}

}  // namespace grid::platform
