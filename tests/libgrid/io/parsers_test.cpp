#include <gtest/gtest.h>

#include "core/sites.hpp"
#include "core/text.hpp"
#include "fuzz/targets.hpp"
#include "io/point_reader.hpp"
#include "samples.hpp"

namespace grid::test {
namespace {

std::string damaged(std::string bytes, Random& random) {
  constexpr std::array kInserts{"9999999999", "-", "\n", "\"", ",", "=", "e308", "\xFF\xFF\xFF\x7F"};
  for (size_t edits = 1 + random.below(3); edits > 0 && !bytes.empty(); --edits) {
    const size_t place =
        random.below(random.below(2) == 0 ? bytes.size() : std::min<size_t>(bytes.size(), 700));
    switch (random.below(5)) {
      case 0: bytes.resize(place); break;
      case 1: bytes.erase(place, 1 + random.below(8)); break;
      case 2: bytes.insert(place, kInserts[random.below(kInserts.size())]); break;
      case 3: bytes[place] = static_cast<char>('0' + random.below(10)); break;
      default: bytes[place] = static_cast<char>(random.below(256));
    }
  }
  return bytes;
}

TEST(Parsers, ReadTheirSeedsAndAnswerDamageWithNumbersOrAClearError) {
  Random random(1);
  for (const FuzzTarget& target : fuzz_targets()) {
    size_t refusals = 0;
    for (const std::string& seed : target.seeds) {
      EXPECT_GT(target.parse(seed), 0) << target.name;
      for (int trial = 0; trial < 150; ++trial) {
        try {
          target.parse(damaged(seed, random));
        } catch (const Error& error) {
          ++refusals;
          EXPECT_NE(std::string_view(error.what()).find(':'), std::string_view::npos) << error.what();
        }
      }
    }
    EXPECT_GT(refusals, 0) << target.name;
  }
}

TEST(Input, APathInAPrintedCommandCanBePasted) {
  EXPECT_EQ(shell_path("-b.csv"), "./-b.csv");
  EXPECT_EQ(shell_path("my points.csv"), "'my points.csv'");
  EXPECT_EQ(shell_path("-"), "-");
}

TEST(Text, RandomTablesReadBackInEveryDialectAcrossChunks) {
  Random random(2);
  for (int trial = 0; trial < 24; ++trial) {
    const Points points = scatter(trial < 4 ? 20'000 : 30, random.below(1000), Shape::Uniform,
                                  [](const Vec& p) { return std::exp(p[0] - 50) - 1; });
    const char delimiter = ",;\t| "[random.below(5)];
    const bool decimal_comma = delimiter != ',' && random.below(2) == 0;
    const std::string end = std::array{"\n", "\r\n", "\r"}[trial % 3];
    const std::string note = delimiter == ' ' ? "\"a b\"" : fmt::format("\"a{}\"\"b\"\"{}c\"", delimiter, end);
    std::string text = fmt::format("y{0}note{0}x{0}depth{1}", delimiter, end);
    for (size_t i = 0; i < points.size(); ++i) {
      std::string line = fmt::format("{1}{0}{2}{0}{3}{0}{4}", delimiter, points.coords[1][i],
                                     i % 4 == 3 ? note : "n", points.coords[0][i], points.values[0][i]);
      if (decimal_comma) std::ranges::replace(line, '.', ',');
      text += line + end + (i % 97 == 96 ? end : "");
    }
    RunReport report;
    Points found;
    PointReader({}, {}, report)
        .read_table(*open_table(Input::from_memory("text", text)), "text",
                    [&](const Points& batch, std::uint64_t) { append_points(found, batch, 0, batch.size()); });
    EXPECT_TRUE(found.coords == points.coords && found.values == points.values) << "trial " << trial;
    EXPECT_EQ(report.input.skipped, 0);
  }
}

}  // namespace
}  // namespace grid::test
