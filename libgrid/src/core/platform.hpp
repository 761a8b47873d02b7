/// Every call that goes beyond POSIX. Where a system lacks one, the fallback costs only speed or a stricter
/// limit.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace grid::platform {

/// Asks for huge pages behind mapped memory.
void prefer_huge_pages(void* start, std::size_t length);
/// Hands freed memory back to the system.
void return_free_memory();
/// Fewer wake-ups for both ends. Does nothing to any other kind of file.
void widen_pipe(int descriptor);

/// In bytes: the machine's memory, or the limit of the process's control group if that is less.
double allowed_memory();
/// In bytes: what the process occupies now, or failing that the most that it has occupied.
double resident_memory();
/// The least limit of the control groups that `membership` lists, as /proc/self/cgroup does, and of their
/// ancestors under `root`, in either version. Infinite if there is none.
double control_group_limit(const std::string& membership, const std::string& root);

/// The file name of a shared library, as in libcairo.so.2.
std::string library_file(std::string_view name, int version);
/// A symbol of a shared library, which is loaded if need be; null if either is missing.
void* library_symbol(const std::string& file, const char* name);
/// A symbol of any library that the process has loaded; null if there is none.
void* loaded_symbol(const char* name);

/// For a child process.
char** environment();

}  // namespace grid::platform
