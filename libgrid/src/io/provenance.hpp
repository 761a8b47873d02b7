/// Where and when a file is written, for the history that some formats keep.
#pragma once

#include <string>

namespace grid {

std::string host_name();

/// The local time, as in "Mon Dec  7 09:30:00 2026".
std::string time_stamp();

}  // namespace grid
