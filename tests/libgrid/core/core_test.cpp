#include <gtest/gtest.h>

#include "core/point_tree.hpp"
#include "core/text.hpp"
#include "samples.hpp"

namespace grid::test {
namespace {

TEST(GridSpec, CellsHaveTheirValuesAtTheirCentresAndRowsRunFromTheNorth) {
  const GridSpec spec{.spacing = {2, 2, 1}, .size = {2, 2, 1}};
  EXPECT_EQ(spec.raster_axis(0, 0, 2), (std::vector<double>{1, 3}));
  EXPECT_EQ(spec.raster_axis(1, 0, 2), (std::vector<double>{3, 1}));
  EXPECT_EQ(spec.geotransform(), (std::array<double, 6>{0, 2, 0, 4, 0, -2}));
}

TEST(GridSpec, NodesOnTheBoundsPutTheCornerHalfACellOutside) {
  const GridSpec spec{.spacing = {2, 2, 1}, .size = {3, 3, 1}, .registration = Registration::Node};
  EXPECT_EQ(spec.raster_axis(0, 0, 3), (std::vector<double>{0, 2, 4}));
  EXPECT_EQ(spec.geotransform(), (std::array<double, 6>{-1, 2, 0, 5, 0, -2}));
  EXPECT_EQ(spec.upper_bound(1), 4);
}

TEST(GridSpec, DecimalNodesAreTheNumbersThatTheirTextWouldGive) {
  const GridSpec spec{.origin = {500000.1, 0, 0}, .spacing = {0.1, 1, 1}, .size = {900, 1, 1}};
  for (size_t i = 0; i < 900; ++i)
    EXPECT_EQ(spec.node(0, i), parse_number(fmt::format("{}e-2", 50000015 + 10 * i)));
}

TEST(Curve, OrdersByKeyAndThenByCoordinatesEvenInExtremeClusters) {
  for (const size_t dims : {2U, 3U}) {
    Points points = scatter(150'000, 1, Shape::Clusters, waves, dims);
    for (size_t i = 0; i < 90'000; ++i) {
      for (Column& axis : points.coords) axis[i] = 50 + axis[i] * (i < 500 ? 1e-13 : 1e-7);
    }
    const Positions at = points.coords;
    const Curve curve(Box::around(at), dims);
    const auto order = curve.order(at);
    std::vector<std::uint32_t> expected = shuffled_indices(at.size, 0);
    std::ranges::sort(expected, {}, [&](std::uint32_t i) { return std::tuple{curve.key(at[i]), at[i], i}; });
    EXPECT_TRUE(std::ranges::equal(order, expected));
  }
}

TEST(Prepare, MergesEachChannelByItsRuleAndPassesOverBlanks) {
  const Points points{{{1, 1, 1, 1, 2}, {0, 0, 0, 0, 0}}, {{10, 1, 4, 5, 7}, {kNaN, 3, kNaN, kNaN, kNaN}}};
  for (const auto& [rule, value] : {std::pair{Duplicates::Mean, 5.0},
                                    {Duplicates::Median, 4.5},
                                    {Duplicates::Min, 1},
                                    {Duplicates::Max, 10}}) {
    const SitesPtr sites = prepare(points, rule);
    EXPECT_EQ(sites->values(0), (Column{value, 7}));
    EXPECT_TRUE(identical(sites->values(1), Column{3, kNaN}));
  }
  EXPECT_THROW(prepare(points, Duplicates::Error), RepeatedPosition);
}

TEST(PointTree, FindsTheNeighboursThatAFullSortFinds) {
  for (const Shape shape : kShapes) {
    const SitesPtr sites = prepare(scatter(2000, 2, shape));
    const PointTree tree(*sites, 16);
    const Vec from{40, 60, 0};
    std::vector<PointTree::Neighbour> all;
    for (std::uint32_t i = 0; i < sites->size(); ++i)
      all.emplace_back(squared_distance(from, sites->positions()[i]), i);
    std::ranges::sort(all);
    all.resize(25);
    std::vector<PointTree::Neighbour> found;
    tree.nearest(from, 25, found);
    EXPECT_EQ(found, all);
  }
}

TEST(Text, NumbersAreReadWholeOrNotAtAll) {
  EXPECT_EQ(parse_number(" +1.5D+02 "), 150);
  EXPECT_EQ(parse_number("-.5"), -0.5);
  for (const char* text : {"", "1 2", "1x", "+-1", "inf", "nan", "1e999", "0x10", "1d"})
    EXPECT_FALSE(parse_number(text)) << text;
}

TEST(Text, UsersTextStaysText) {
  EXPECT_EQ(csv_field("=SUM(A1)"), "'=SUM(A1)");
  EXPECT_EQ(csv_field("a,\"b\"\n"), "\"a,\"\"b\"\"\"");
  EXPECT_EQ(markup_text("<b a=\"1\">&"), "&lt;b a=&quot;1&quot;&gt;&amp;");
  EXPECT_EQ(printable("a\x1B[2J\xFF\xC3\xA4"), "a [2J?\xC3\xA4");
  EXPECT_EQ(shell_word("it's $HOME"), "'it'\\''s $HOME'");
}

TEST(Options, ListsMayQuoteTheirItemsAndBadValuesNameTheOption) {
  EXPECT_EQ((Options{{"value", "\"a,b\", c"}}.list("value")), (std::vector<std::string>{"a,b", "c"}));
  try {
    Options{{"threads", "2.5"}}.count("threads", 1, 8);
    FAIL();
  } catch (const UsageError& error) {
    EXPECT_STREQ(error.what(), "--threads must be a whole number from 1 to 8, not '2.5'");
  }
}

}  // namespace
}  // namespace grid::test
