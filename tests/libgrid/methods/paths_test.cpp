#include <gtest/gtest.h>

#include "methods/space_index.hpp"
#include "samples.hpp"

namespace grid::test {
namespace {

/// Winding faults, one in each strip of the box, so that none cross.
FaultLines winding_faults(const Box& box, size_t count, Random& random) {
  FaultLines faults;
  for (size_t f = 0; f < count; ++f) {
    Line& line = faults.lines.emplace_back();
    const double start = random.uniform(0, 0.5);
    for (int v = 0; v < 8; ++v) {
      const double across = (static_cast<double>(f) + random.uniform(0.1, 0.9)) / static_cast<double>(count);
      line.push_back({box.lo[0] + across * box.extent(0), box.lo[1] + (start + 0.07 * v) * box.extent(1), 0});
    }
    nudge(line, box);
  }
  return faults;
}

/// The length of the shortest way from p to each site, by every straight stretch that crosses no fault.
std::vector<double> plain_lengths(const Faults& faults, const Sites& sites, Xy p) {
  std::vector<Xy> places{p};
  for (const Corner& corner : faults.corners(0).all()) places.push_back(corner.place);
  const size_t turns = places.size();
  for (size_t i = 0; i < sites.size(); ++i) places.push_back(xy_of(sites.positions()[i]));
  std::vector<double> lengths(places.size(), kInfinity);
  lengths[0] = 0;
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (size_t from = 0; from < turns; ++from) {
      for (size_t to = 0; to < places.size(); ++to) {
        const double length = lengths[from] + norm(places[to] - places[from]);
        if (length >= lengths[to] || !faults.sees(places[from], places[to])) continue;
        lengths[to] = length;
        has_changed = true;
      }
    }
  }
  return {lengths.begin() + static_cast<std::ptrdiff_t>(turns), lengths.end()};
}

TEST(Paths, TheNeighboursAreThoseWithTheShortestWaysRoundTheFaults) {
  constexpr size_t kCount = 6;
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    Random random(seed);
    const auto sites = prepare(scatter(30 * seed * seed, seed));
    Space space;
    space.faults = std::make_shared<Faults>(winding_faults(sites->box(), 3 + seed, random), sites->box());
    ASSERT_EQ(space.faults->blocks(), 1);
    const std::vector<Column> at = scatter(25, seed + 10).coords;
    size_t detours = 0;
    SpaceIndex(space, sites, kCount).for_each(at, [&](size_t i, Neighbours near) {
      std::vector<double> lengths = plain_lengths(*space.faults, *sites, xy_of(Positions(at)[i]));
      ASSERT_EQ(near.size(), kCount);
      for (const auto& [length2, site] : near) {
        EXPECT_NEAR(std::sqrt(length2), lengths[site], 1e-6 * lengths[site]);
        detours += length2 > 1.001 * squared_distance(Positions(at)[i], sites->positions()[site]) ? 1 : 0;
      }
      std::ranges::sort(lengths);
      EXPECT_NEAR(std::sqrt(near.back().first), lengths[kCount - 1], 1e-6 * lengths[kCount - 1]);
    });
    EXPECT_GT(detours, 0);
  }
}

}  // namespace
}  // namespace grid::test
