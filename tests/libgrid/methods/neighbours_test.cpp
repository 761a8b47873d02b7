#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "core/point_tree.hpp"
#include "methods/neighbours/distance_weights.hpp"
#include "samples.hpp"

namespace grid::test {
namespace {

using Kernel = Weighting::Kernel;

std::vector<PointTree::Neighbour> by_distance(const Sites& sites, const Vec& from) {
  std::vector<PointTree::Neighbour> all;
  for (std::uint32_t i = 0; i < sites.size(); ++i)
    all.emplace_back(squared_distance(from, sites.positions()[i]), i);
  std::ranges::sort(all);
  return all;
}

double plain_mean(const Sites& sites, const Weighting& w, const Vec& at) {
  auto near = by_distance(sites, at);
  double radius = w.radius;
  const auto inside = [&] {
    return static_cast<size_t>(
        std::ranges::count_if(near, [&](auto n) { return n.first <= square(radius * w.rim); }));
  };
  if (inside() < w.least && w.grow_to == 0) return kNaN;
  if (inside() < w.least) {
    while (inside() < w.grow_to) radius *= 1.1;
  }
  near.resize(w.nearest > 0 ? std::min(w.nearest, inside()) : inside());
  if (w.kernel == Kernel::Inverse && near[0].first == 0) return sites.values(0)[near[0].second];
  double sum = 0;
  double total = 0;
  for (const auto& [squared, site] : near) {
    const double r = std::sqrt(squared);
    const double weight = w.kernel == Kernel::Inverse  ? std::pow(r, -w.power)
                          : w.kernel == Kernel::Linear ? std::pow(1 - r / radius, w.power)
                                                       : (1 + std::cos(std::numbers::pi * r / radius)) / 2;
    sum += weight * sites.values(0)[site];
    total += weight;
  }
  return sum / total;
}

/// Some compact, as the cells of a grid are, and some far apart; whole numbers tie on a lattice.
std::vector<Column> queries(size_t dims, std::uint64_t seed) {
  std::vector<Column> at = scatter(160, seed, Shape::Uniform, waves, dims).coords;
  for (Column& axis : at) {
    for (size_t i = 0; i < axis.size(); ++i)
      axis[i] = std::round(i < 120 ? axis[159 - i / 40] + axis[i] / 12 : 1.4 * axis[i] - 20);
  }
  return at;
}

RC_GTEST_PROP(DistanceWeights, AgreeWithAPlainSumOverAllSites, (std::uint32_t seed)) {
  Random random(seed);
  for (int trial = 0; trial < 8; ++trial) {
    const size_t dims = 2 + random.below(2);
    const SitesPtr sites = prepare(scatter(std::array{4U, 625U}[random.below(4) > 0], seed,
                                           kShapes[random.below(kShapes.size())], waves, dims));
    Weighting w{.kernel = static_cast<Kernel>(random.below(3)),
                .power = std::array{1.0, 2.0, 3.0, 1.7}[random.below(4)],
                .nearest = std::array{0U, 3U, 12U}[random.below(3)],
                .least = 1 + random.below(3)};
    if (w.kernel != Kernel::Inverse || random.below(2) == 0) w.radius = random.uniform(2, 25);
    if (w.radius < kInfinity && random.below(2) == 0) w.grow_to = 3;
    const std::vector<Column> at = queries(dims, seed + 1);
    Column found(at[0].size());
    DistanceWeights(sites, w).for_each_group(
        at, [&](const WeightGroup& group) { mix_channel(group, sites->values(0), &found[group.first]); });
    for (size_t i = 0; i < found.size(); ++i) {
      const double expected = plain_mean(*sites, w, Positions(at)[i]);
      RC_ASSERT(std::isnan(found[i]) == std::isnan(expected));
      RC_ASSERT_FALSE(std::abs(found[i] - expected) > 1e-9);
    }
  }
}

RC_GTEST_PROP(Neighbourhoods, AreThoseOfAFullSort, (std::uint32_t seed)) {
  const size_t dims = *rc::gen::element<size_t>(2, 3);
  const SitesPtr sites = prepare(scatter(625, seed, *rc::gen::elementOf(kShapes), waves, dims));
  const std::vector<Column> at = queries(dims, seed + 1);
  size_t visited = 0;
  for_each_neighbourhood(PointTree(*sites, kLeafSize), sites->positions(), at, 20,
                         [&](size_t i, Neighbours found) {
                           const auto all = by_distance(*sites, Positions(at)[i]);
                           RC_ASSERT(i == visited);
                           ++visited;
                           RC_ASSERT(std::ranges::equal(found, std::span(all).first(20)));
                         });
  RC_ASSERT(visited == at[0].size());
}

RC_GTEST_PROP(Shepard, ReproducesQuadraticsInEveryChannel, (std::uint32_t seed)) {
  const size_t dims = *rc::gen::element<size_t>(2, 3);
  std::array sets{scatter(200, seed, Shape::Uniform, waves, dims),
                  scatter(50, seed + 1, Shape::Uniform, waves, dims)};
  for (Points& points : sets) {
    Random random(seed);
    points.values.assign(5, Column(points.size(), 0.0));
    for (Column& channel : points.values) {
      for (size_t term = 0; term < 16; ++term) {
        const double c = random.normal();
        for (size_t i = 0; i < points.size(); ++i) {
          const auto factor = [&](size_t a) { return a < dims ? points.coords[a][i] / 100 : 1; };
          channel[i] += c * factor(term % 4) * factor(term / 4);
        }
      }
    }
  }
  const std::vector<Column> found = fit(sets[0], {{"method", "shepard"}}).predict(sets[1].coords);
  for (size_t c = 0; c < 5; ++c) RC_ASSERT(largest_difference(found[c], sets[1].values[c]) < 1e-10);
}

RC_GTEST_PROP(Shepard, GradientsMatchFiniteDifferencesThroughEveryTransformation, (std::uint32_t seed)) {
  const size_t dims = *rc::gen::element<size_t>(2, 3);
  Options options{{"method", "shepard"}, {"gradient", ""}, {"outside", "extend"}, {"anisotropy", "30,1.5"}};
  if (dims == 3) options.set("z-scale", "2").set("log");
  const Points points = scatter(
      300, seed, Shape::Uniform, [](const Vec& p) { return 4 + waves(p); }, dims);
  const Model model = fit(points, options);
  std::vector<Column> at = scatter(30, seed + 1, Shape::Uniform, waves, dims).coords;
  for (size_t a = 0; a < dims; ++a) at[a].insert(at[a].end(), {points.coords[a][0], 400});
  const std::vector<Column> found = model.predict(at);
  for (size_t a = 0; a < dims; ++a) {
    constexpr double kStep = 1e-5;
    std::array shifted{at, at};
    for (double& x : shifted[0][a]) x -= kStep;
    for (double& x : shifted[1][a]) x += kStep;
    const Column before = model.predict(shifted[0])[0];
    const Column after = model.predict(shifted[1])[0];
    for (size_t i = 0; i < before.size(); ++i)
      RC_ASSERT(std::abs(found[1 + a][i] - (after[i] - before[i]) / (2 * kStep)) < 1e-6);
  }
}

TEST(PointTree, FindsFewOrManyNearestSitesAsASortWould) {
  for (const Shape shape : kShapes) {
    const SitesPtr sites = prepare(scatter(900, 5, shape));
    const Vec position{20, 70, 0};
    std::vector<PointTree::Neighbour> all, found;
    for (std::uint32_t i = 0; i < sites->size(); ++i)
      all.emplace_back(squared_distance(position, sites->positions()[i]), i);
    std::ranges::sort(all);
    for (const size_t count : {7U, 129U, 300U, 2000U}) {
      PointTree(*sites, 16).nearest(position, count, found);
      EXPECT_TRUE(std::ranges::equal(found, std::span(all).first(std::min(count, all.size()))));
    }
  }
}

}  // namespace
}  // namespace grid::test
