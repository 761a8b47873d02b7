/// One entry for each parser that we wrote. libFuzzer and the seeded tests both drive them.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace grid::test {

struct FuzzTarget {
  std::string name;
  /// Returns how many numbers it read. Any exception but grid::Error is a fault.
  size_t (*parse)(const std::string& bytes);
  /// Valid inputs to start from.
  std::vector<std::string> seeds;
};

std::span<const FuzzTarget> fuzz_targets();

}  // namespace grid::test
