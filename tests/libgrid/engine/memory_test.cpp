#include "engine/memory.hpp"
#include "core/platform.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "io/output.hpp"

namespace grid::test {
namespace {

TEST(Memory, TheLeastLimitOfAControlGroupAndItsAncestorsHolds) {
  const ScratchFolder root(temporary_folder());
  std::filesystem::create_directories(root.file("a/b"));
  write_file(root.file("membership"), "0::/a/b\n");
  const auto limit = [&] { return platform::control_group_limit(root.file("membership"), root.path()); };
  write_file(root.file("a/b/memory.max"), "max\n");
  EXPECT_TRUE(std::isinf(limit()));
  write_file(root.file("a/b/memory.max"), "3000\n");
  EXPECT_EQ(limit(), 3000);
  write_file(root.file("a/memory.high"), "2000\n");
  EXPECT_EQ(limit(), 2000);
}

}  // namespace
}  // namespace grid::test
