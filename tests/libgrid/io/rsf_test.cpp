#include "io/rsf.hpp"

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>

#include "samples.hpp"

namespace grid::test {
namespace {

TEST(Rsf, EverySampleReadsExactly) {
  Column reals;
  std::ifstream text(TEST_DATA "/rsf/points.txt");
  for (double value = 0; text >> value;) reals.push_back(value);
  const Column whole{1, 0, 2, 3, 1, -2, 2, 2, 1000, 4, 3, 0, -2, 1, -37};
  size_t files = 0;
  for (const auto& entry : std::filesystem::directory_iterator(TEST_DATA "/rsf")) {
    if (entry.path().extension() != ".rsf") continue;
    const std::string name = entry.path().stem();
    Input input = Input::open(entry.path());
    const RsfArray array = read_rsf(input);
    EXPECT_EQ(array.samples, name.ends_with("int") || name.ends_with("short") ? whole : reals) << name;
    EXPECT_EQ(array.shape[0], name == "grid" ? 5 : 3) << name;
    EXPECT_TRUE(name != "overridden" || array.keys.at("label1") == "x y z");
    ++files;
  }
  EXPECT_EQ(files, 14);
}

}  // namespace
}  // namespace grid::test
