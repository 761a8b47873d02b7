#include <gtest/gtest.h>

#include <numeric>

#include "io/table.hpp"
#include "io/vicar/parms.hpp"
#include "samples.hpp"

namespace grid::test {
namespace {

std::vector<Column> numeric_columns(Table& table) {
  std::vector<WantedColumn> wanted;
  for (size_t c = 0; c < table.schema().columns.size(); ++c) {
    if (table.schema().columns[c].numeric) wanted.push_back({c});
  }
  return read_columns(table, wanted);
}

TEST(Vicar, RealTablesReadToTheirSums) {
  const char* samples = std::getenv("SCATGRID_SAMPLES");
  if (!samples) GTEST_SKIP() << "SCATGRID_SAMPLES is not set";
  for (const auto& [name, rows, columns, sum] : {std::tuple{"mar10.cam1.vic", 208U, 4U, 341372.4609},
                                                 {"smisedr.int", 2U, 38U, 3869991.911},
                                                 {"tstibis2rpc.int", 80U, 2U, 140816.9065},
                                                 {"autoover.int", 5U, 2U, 32}}) {
    const auto table = open_table(std::string(samples) + "/reference/tieconv/vicar-files/" + name);
    EXPECT_EQ(table->schema().columns.size(), columns);
    double total = 0;
    for (const Column& column : numeric_columns(*table)) {
      EXPECT_EQ(column.size(), rows);
      total = std::accumulate(column.begin(), column.end(), total);
    }
    EXPECT_NEAR(total, sum, 5e-10 * sum) << name;
  }
}

TEST(Vicar, ParmsReadInEveryByteOrder) {
  using namespace std::string_literals;
  // −2.5 as a float32 and 1 + 2⁻³⁰ as a float64.
  for (const auto& [formats, order, single, precise] :
       {std::tuple{"INTFMT='HIGH' REALFMT='IEEE'", std::endian::big, "\xC0\x20\0\0"s,
                   "\x3F\xF0\0\0\0\x40\0\0"s},
        {"INTFMT='LOW' REALFMT='RIEEE'", std::endian::little, "\0\0\x20\xC0"s, "\0\0\x40\0\0\0\xF0\x3F"s},
        {"", std::endian::little, "\x20\xC1\0\0"s, "\x80\x40\0\0\0\x02\0\0"s}}) {
    std::string file = fmt::format("LBLSIZE=512 TYPE='PARMS' NOTE='it''s' RECSIZE=512 NL=1 {}", formats);
    file.resize(512);
    for (const auto& [type, name, value] :
         {std::tuple{'\2', "A", single}, {'\0', "B", precise}, {'\3', "C", "QUAD\0"s}, {'\xFF', "", ""s}}) {
      append_number(file, 0, order);
      append_number(file, static_cast<int>(value.size()), order);
      append_number<std::int16_t>(file, 1, order);
      file += std::string{0, 0, type, 2, 0, 0, *name, 0} + value;
    }
    file.resize(1024);
    const std::vector<Parameter> parameters = read_parms(VicarFile("test", file));
    ASSERT_EQ(parameters.size(), 3);
    EXPECT_EQ(parameters[0].numbers, std::vector{-2.5});
    EXPECT_EQ(parameters[1].numbers, std::vector{1 + 0x1p-30});
    EXPECT_EQ(parameters[2].strings, std::vector{"QUAD"s});
  }
}

}  // namespace
}  // namespace grid::test
