#include "methods/bin/bin.hpp"

#include <gtest/gtest.h>

#include "core/parallel.hpp"
#include "grid/errors.hpp"
#include "methods/bin/sums.hpp"
#include "samples.hpp"

namespace grid::test {
namespace {

using bin::Request;
using bin::Statistic;
using bin::Window;

constexpr std::string_view kAll = "mean,min,max,median,count,density,sum,std,p99,p1,p25,p26";

struct Binned {
  std::vector<std::vector<double>> bands;
  size_t passes = 0;

  bool same_bits(const Binned& other) const {
    return std::ranges::equal(bands, other.bands, [](const auto& a, const auto& b) {
      return a.size() == b.size() && std::memcmp(a.data(), b.data(), a.size() * sizeof(double)) == 0;
    });
  }
};

/// Feeds, from all threads, only the rows that the pass says it needs.
void feed_needed(const Points& points, const Box& needed, const bin::Feed& feed) {
  const Positions positions(points.coords);
  parallel_ranges(positions.size, 777, [&](size_t first, size_t end) {
    std::vector<Column> coords(points.coords.size());
    std::vector<Column> values(points.values.size());
    for (size_t i = first; i < end; ++i) {
      if (needed.squared_gap(positions[i]) > 0) continue;
      for (size_t a = 0; a < coords.size(); ++a) coords[a].push_back(points.coords[a][i]);
      for (size_t c = 0; c < values.size(); ++c) values[c].push_back(points.values[c][i]);
    }
    std::vector<const double*> channels(values.size());
    std::ranges::transform(values, channels.begin(), [](const Column& column) { return column.data(); });
    feed(coords, channels);
  });
}

Binned binned(const Points& points, Request request, std::string_view statistics) {
  request.statistics = bin::parse_statistics(statistics);
  request.channels = points.values.size();
  Binned result{std::vector<std::vector<double>>(request.channels * request.statistics.size())};
  size_t next_row = request.window ? request.window->first_row : 0;
  const auto source = [&](const Box& needed, const bin::Feed& feed) {
    ++result.passes;
    feed_needed(points, needed, feed);
  };
  bin::compute(request, source, [&](const Window& rows, const Array<double>& values) {
    EXPECT_EQ(rows.first_row, std::exchange(next_row, next_row + rows.rows));
    ASSERT_EQ(values.size(), rows.cells() * result.bands.size());
    for (size_t i = 0; i < values.size(); ++i) result.bands[i / rows.cells()].push_back(values[i]);
  });
  if (bin::takes_one_pass(request, static_cast<double>(points.coords[0].size()))) {
    EXPECT_EQ(result.passes, 1U);
  }
  return result;
}

std::vector<double> in_one_cell(const Column& values, std::string_view statistics, double memory = kInfinity) {
  const Points points{{Column(values.size(), 0.5), Column(values.size(), 0.5)}, {values}};
  std::vector<double> result;
  for (const auto& band : binned(points, {.memory = memory}, statistics).bands) result.push_back(band.at(0));
  return result;
}

/// The textbook's formulas.
double plain_statistic(std::vector<double> values, const Statistic& statistic, double cell_size) {
  std::ranges::sort(values);
  const auto n = static_cast<long double>(values.size());
  if (values.empty()) return statistic.is_zero_if_empty() ? 0 : kNaN;
  const long double sum = std::accumulate(values.begin(), values.end(), 0.0L);
  long double squares = 0;
  for (const double value : values) squares += (value - sum / n) * (value - sum / n);
  const long double rank = (n - 1) * statistic.percent / 100;
  const auto lower = static_cast<size_t>(rank);
  switch (statistic.kind) {
    case Statistic::Mean: return sum / n;
    case Statistic::Min: return values.front();
    case Statistic::Max: return values.back();
    case Statistic::Count: return n;
    case Statistic::Density: return n / cell_size;
    case Statistic::Sum: return sum;
    case Statistic::Std: return std::sqrt(squares / n);
    case Statistic::Median:
    case Statistic::Percentile: break;
  }
  return values[lower] + (rank - lower) * (values[std::min(lower + 1, values.size() - 1)] - values[lower]);
}

/// Dense and empty cells, points beyond the grid, and a second channel with gaps, ties and both zeros.
Points survey(size_t count, size_t dims) {
  Points points = scatter(count, 3, Shape::Lakes, waves, dims);
  Random random(4);
  points.values.emplace_back();
  for (size_t i = 0; i < count; ++i) {
    if (i % 3 == 0) {
      for (Column& axis : points.coords) axis[i] = 12 + axis[i] / 20;
    }
    points.values[1].push_back(i % 5 == 0 ? kNaN : std::round(random.normal() * 3));
  }
  return points;
}

GridSpec survey_grid(size_t dims) {
  return {.dims = dims, .origin = {4, 2, 0}, .spacing = {4, 8, 32}, .size = {23, 11, dims == 3 ? 3U : 1U}};
}

TEST(Bin, ListsOfStatisticsAreReadAndNamed) {
  std::string names;
  for (const Statistic& statistic : bin::parse_statistics("Mean, min,max,median,count,density,sum,std,p1,P99"))
    names += statistic.name() + " ";
  EXPECT_EQ(names, "mean min max median count density sum std p1 p99 ");
  for (const char* wrong : {"", "mode", "p0", "p100", "p", "p2.5", "p-1", "min,", "max,max"})
    EXPECT_THROW(bin::parse_statistics(wrong), UsageError) << wrong;
}

TEST(Bin, WorkedExamplesComeOut) {
  EXPECT_EQ(in_one_cell({2, 4, 4, 4, kNaN, 5, 5, 7, 9, kInfinity}, "count,sum,mean,std,min,max,median,p25,p75"),
            (std::vector<double>{8, 40, 5, 2, 2, 9, 4.5, 4, 5.5}));
  EXPECT_EQ(in_one_cell({-7}, "mean,std,p1,p99"), (std::vector<double>{-7, 0, -7, -7}));
  EXPECT_TRUE(identical(in_one_cell({}, "count,density,sum,mean,std,min,max,median,p5"),
                        std::vector<double>{0, 0, 0, kNaN, kNaN, kNaN, kNaN, kNaN, kNaN}));
}

TEST(Bin, StatisticsFollowTheirDefinitions) {
  for (const size_t dims : {2U, 3U}) {
    const Points points = survey(6000, dims);
    const GridSpec grid = survey_grid(dims);
    const Binned result = binned(points, {.grid = grid}, kAll);
    const double* band_of_counts = result.bands[4].data();
    ASSERT_GT(std::count(band_of_counts, band_of_counts + grid.cells(), 0), 0);
    size_t band = 0;
    for (const Column& channel : points.values) {
      std::vector<std::vector<double>> cells(grid.cells());
      for (size_t i = 0; i < channel.size(); ++i) {
        const Vec p = Positions(points.coords)[i];
        const double column = std::floor((p[0] - 4) / 4), row = 10 - std::floor((p[1] - 2) / 8);
        if (column < 0 || column > 22 || row < 0 || row > 10 || p[2] > 96 || std::isnan(channel[i])) continue;
        cells[static_cast<size_t>((std::floor(p[2] / 32) * 11 + row) * 23 + column)].push_back(channel[i]);
      }
      for (const Statistic& statistic : bin::parse_statistics(kAll)) {
        for (size_t cell = 0; cell < cells.size(); ++cell) {
          const double expected = plain_statistic(cells[cell], statistic, dims == 3 ? 1024 : 32);
          const double found = result.bands[band][cell];
          ASSERT_TRUE(std::isnan(expected) ? std::isnan(found)
                                           : std::abs(found - expected) <= 1e-15 * (1 + std::abs(expected)))
              << statistic.name() << " of cell " << cell << ": " << found << " for " << expected;
        }
        ++band;
      }
    }
  }
}

TEST(Bin, ACellOwnsItsWestAndSouthEdgesAndTheLastOwnAll) {
  // In doubles 3 × 0.1 is above 0.3, and 0.3 / 0.1 below 3.
  const Column xs{0, 0.1, std::nextafter(0.3, 0), 0.3, 0.4, std::nextafter(0.4, 1), -1e-300, kNaN, 1e308};
  const Column values{1, 2, 4, 8, 16, 32, 64, 128, 256};
  const Column middle(xs.size(), 0.5);
  EXPECT_EQ(
      binned({{xs, middle}, {values}}, {.grid = {.spacing = {0.1, 1, 1}, .size = {4, 1, 1}}}, "sum").bands[0],
      (std::vector<double>{1, 2, 4, 24}));
  EXPECT_EQ(
      binned({{middle, xs}, {values}}, {.grid = {.spacing = {1, 0.1, 1}, .size = {1, 4, 1}}}, "sum").bands[0],
      (std::vector<double>{24, 4, 2, 1}));
  const GridSpec tower{.dims = 3, .spacing = {1, 1, 0.1}, .size = {1, 1, 4}};
  EXPECT_EQ(binned({{middle, middle, xs}, {values}}, {.grid = tower}, "sum").bands[0],
            (std::vector<double>{1, 2, 4, 24}));
}

TEST(Bin, TheCellsOfNodesReachHalfAStep) {
  const Points points{{{0.04, 0.05, 0.149, 0.15, 0.25, 0.35, 0.36}, Column(7, -0.5)},
                      {{1, 2, 4, 8, 16, 32, 64}}};
  const GridSpec grid{
      .origin = {0.1, 0, 0}, .spacing = {0.1, 1, 1}, .size = {3, 1, 1}, .registration = Registration::Node};
  EXPECT_EQ(binned(points, {.grid = grid}, "sum").bands[0], (std::vector<double>{6, 8, 48}));
}

TEST(Bin, OrderThreadsAndMemoryChangeNoBit) {
  for (const size_t dims : {2U, 3U}) {
    const Points points = survey(4000, dims);
    const Binned whole = binned(points, {.grid = survey_grid(dims)}, kAll);
    EXPECT_EQ(whole.passes, 1U);
    Points shuffled = points;
    const auto order = shuffled_indices(4000, 5);
    for (size_t i = 0; i < order.size(); ++i) {
      for (size_t a = 0; a < dims; ++a) shuffled.coords[a][i] = points.coords[a][order[i]];
      for (size_t c = 0; c < 2; ++c) shuffled.values[c][i] = points.values[c][order[i]];
    }
    for (const double memory : {6e3, 1e5, 1e6, 1e8}) {
      with_threads(3, [&] {
        const Binned result = binned(shuffled, {.grid = survey_grid(dims), .memory = memory}, kAll);
        EXPECT_TRUE(result.same_bits(whole)) << memory;
        EXPECT_EQ(result.passes > 1, memory < 1e8) << memory;
      });
    }
  }
}

TEST(Bin, AWindowHasTheValuesOfTheWholeGrid) {
  Points points = survey(2000, 2);
  for (Column& axis : points.coords)
    std::ranges::transform(axis, axis.begin(), [](double x) { return std::round(x); });
  const Binned whole = binned(points, {.grid = survey_grid(2)}, kAll);
  const Window window{.first_column = 2, .columns = 5, .first_row = 6, .rows = 4};
  const Binned part = binned(points, {.grid = survey_grid(2), .window = window}, kAll);
  for (size_t b = 0; b < whole.bands.size(); ++b) {
    for (size_t row = 0; row < 4; ++row) {
      EXPECT_TRUE(identical(std::span(part.bands[b]).subspan(row * 5, 5),
                            std::span(whole.bands[b]).subspan((row + 6) * 23 + 2, 5)));
    }
  }
}

TEST(Bin, RunningStatisticsNeedNoRoomForPoints) {
  const Request request{.grid = {.spacing = {50, 50, 1}, .size = {2, 2, 1}}, .memory = 1000};
  EXPECT_EQ(binned(scatter(20'000, 1), request, "min,max,count,density,sum,mean,std").passes, 1U);
}

TEST(Bin, ACellWithMoreValuesThanTheMemoryHasExactPercentiles) {
  Column values;
  for (const std::uint32_t i : shuffled_indices(20'002, 6)) values.push_back(i - 15'000.0);
  for (const double memory : {100.0, 2e4, 3e5})
    EXPECT_EQ(in_one_cell(values, "p75,median,p25", memory), (std::vector<double>{0.75, -4999.5, -9999.75}));
}

TEST(Bin, OneLargeBatchIsTakenWhole) {
  const size_t count = 40'001;
  const Column middle(count, 0.5);
  Column values(count);
  std::iota(values.begin(), values.end(), 0);
  Array<double> found;
  bin::compute(
      {.statistics = bin::parse_statistics("count,sum,median")},
      [&](const Box& /*needed*/, const bin::Feed& feed) {
        feed({{middle.data(), middle.data(), nullptr}, count}, std::array<const double*, 1>{values.data()});
      },
      [&](const Window& /*rows*/, Array<double> result) { found = std::move(result); });
  EXPECT_EQ(found, (Array<double>{40'001, 40'001 * 20'000.0, 20'000}));
}

TEST(Bin, ASourceThatChangesBetweenPassesIsAnError) {
  for (const auto& [later, memory] : {std::pair{990U, 1e4}, {1010U, 1e4}, {10U, 1e2}}) {
    const Request request{.grid = {.spacing = {50, 50, 1}, .size = {2, 1, 1}},
                          .statistics = bin::parse_statistics("median"),
                          .memory = memory};
    size_t count = 1000;
    const auto source = [&, later = later](const Box& needed, const bin::Feed& feed) {
      feed_needed(scatter(std::exchange(count, later), 1), needed, feed);
    };
    EXPECT_THROW(bin::compute(request, source, [](const Window&, const Array<double>&) {}), DataError) << later;
  }
}

TEST(Bin, SumsSurviveCancellationAndExtremes) {
  constexpr double kLargest = std::numeric_limits<double>::max();
  constexpr double kTiniest = std::numeric_limits<double>::denorm_min();
  EXPECT_EQ(in_one_cell({1e18, 1, -1e18, 0.25}, "sum")[0], 1.25);
  EXPECT_EQ(in_one_cell({kLargest, kLargest}, "mean,median,std"), (std::vector<double>{kLargest, kLargest, 0}));
  EXPECT_EQ(in_one_cell({kLargest, -kLargest}, "sum,median,std"), (std::vector<double>{0, 0, kLargest}));
  EXPECT_EQ(in_one_cell({kTiniest, 3 * kTiniest}, "sum,std"), (std::vector<double>{4 * kTiniest, kTiniest}));
  EXPECT_EQ(in_one_cell(Column(1001, -0.1), "mean,std"), (std::vector<double>{-0.1, 0}));
}

TEST(Bin, TheDeviationOfNeighbouringDoublesIsHalfTheirGapAtEveryScale) {
  for (int exponent = -140; exponent <= 140; ++exponent) {
    for (const double low : {std::ldexp(-1.7, exponent), std::nextafter(std::ldexp(1.0, exponent), 0)}) {
      const double high = std::nextafter(low, kInfinity);
      bin::Sum sum;
      bin::SumOfSquares squares;
      for (const double value : {low, high, high, low}) {
        sum.add(value);
        squares.add(value);
      }
      ASSERT_EQ(sum.deviation(squares, 4), (high - low) / 2) << low;
    }
  }
}

TEST(Bin, SumsOfAnyMagnitudesDoNotDependOnOrder) {
  Random random(7);
  for (std::uint64_t trial = 0; trial < 300; ++trial) {
    std::vector<double> terms(30);
    for (double& term : terms)
      term = std::ldexp(random.normal(), static_cast<int>(random.below(trial + 1)) - 150);
    const auto totals = [&](std::uint64_t seed) {
      bin::Sum sum;
      bin::SumOfSquares squares;
      for (const std::uint32_t i : shuffled_indices(terms.size(), seed)) {
        sum.add(terms[i]);
        squares.add(terms[i]);
      }
      return std::pair{sum.value(), sum.deviation(squares, terms.size())};
    };
    const double deviation = plain_statistic(terms, {Statistic::Std}, 1);
    ASSERT_EQ(totals(trial), totals(trial + 1000));
    ASSERT_NEAR(totals(trial).first, plain_statistic(terms, {Statistic::Sum}, 1), 1e-14 * deviation);
    ASSERT_NEAR(totals(trial).second, deviation, 1e-15 * deviation);
  }
}

}  // namespace
}  // namespace grid::test
