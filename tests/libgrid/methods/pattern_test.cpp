#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "methods/legacy/pattern/network.hpp"
#include "samples.hpp"

namespace grid::test {
namespace {

using Numbers = std::vector<double>;

/// The network for one lane, in doubles and plain loops.
class PlainNetwork {
 public:
  double answer(const Features& features, size_t lane) {
    const Numbers place = squashed(features.place, lane);
    std::vector<Numbers> neighbours;
    neighbours.reserve(kAround);
    for (const auto& own : features.neighbours) neighbours.push_back(squashed(own, lane));
    std::vector<Numbers> each = neighbours;
    Numbers whole = activated(layer(place, kNetworkWidth));
    for (int round = 0; round < 2; ++round) {
      const Numbers told = layer(whole, kNetworkWidth);
      const std::span<const float> look = take(each[0].size() * kNetworkWidth);
      for (Numbers& state : each) state = activated(product(look, state, told));
      Numbers gathered = whole;
      for (size_t i = 0; i < kPools * kNetworkWidth; ++i) {
        gathered.push_back(0);
        for (size_t j = 0; j < kAround; ++j)
          gathered.back() += neighbours[j][i / kNetworkWidth] * each[j][i % kNetworkWidth];
      }
      std::ranges::transform(whole, activated(layer(gathered, kNetworkWidth)), whole.begin(), std::plus());
    }
    double total = 0;
    const size_t levers_start = used;
    for (size_t j = 0; j < kAround; ++j) {
      used = levers_start;
      const Numbers pulls = layer(each[j], kCorrections);
      for (size_t l = 0; l < kCorrections; ++l) total += pulls[l] * neighbours[j][kPools + l];
    }
    const Numbers pulls = layer(whole, 1 + kPlaceCorrections);
    for (size_t l = 0; l <= kPlaceCorrections; ++l) total += pulls[l] * (l == 0 ? 1 : place[l - 1]);
    return total / std::hypot(1, total / kLargestAnswer);
  }

  size_t used = 0;

 private:
  static Numbers squashed(std::span<const FeatureLanes> features, size_t lane) {
    Numbers all;
    for (const FeatureLanes& feature : features) {
      const double x = std::clamp<double>(feature[lane], -400, 400);
      all.push_back(x * std::pow(1 + x * x, -0.25));
    }
    return all;
  }
  static Numbers activated(Numbers state) {
    for (double& x : state) x /= 1 + std::exp(-x);
    return state;
  }
  static Numbers product(std::span<const float> matrix, const Numbers& in, Numbers out) {
    for (size_t k = 0; k < matrix.size(); ++k) out[k % out.size()] += matrix[k] * in[k / out.size()];
    return out;
  }
  std::span<const float> take(size_t count) {
    return network_weights().subspan((used += count) - count, count);
  }
  Numbers layer(const Numbers& in, size_t outputs) {
    const std::span<const float> biases = take(outputs);
    return product(take(in.size() * outputs), in, {biases.begin(), biases.end()});
  }
};

RC_GTEST_PROP(PatternNetwork, AgreesWithPlainLoopsAndUsesEveryWeight, (std::uint32_t seed)) {
  Random random(seed);
  Features features;
  const auto draw = [&](std::span<FeatureLanes> some) {
    for (FeatureLanes& feature : some) std::ranges::generate(feature, [&] { return 0.3 * random.normal(); });
  };
  for (auto& own : features.neighbours) draw(own);
  draw(features.place);
  const size_t lane = random.below(kFeatureLanes);
  features.neighbours[3][9][(lane + 1) % kFeatureLanes] = std::numeric_limits<float>::infinity();
  const FeatureLanes answers = consult_network(features);
  PlainNetwork plain;
  RC_ASSERT(std::abs(answers[lane] - plain.answer(features, lane)) < 1e-4);
  RC_ASSERT(plain.used == network_weights().size());
  RC_ASSERT(std::abs(answers[(lane + 1) % kFeatureLanes]) <= kLargestAnswer);
}

TEST(Surroundings, OfASiteLeaveItOutAndGiveAPlanesSlope) {
  const SitesPtr sites = prepare(scatter(400, 1, Shape::Lattice, [](const Vec& p) { return 3 * p[0] - p[1]; }));
  const Residuals residuals(sites, {.range = 50});
  size_t inner = 0;
  residuals.for_each_surroundings(sites->positions(), true, [&](size_t i, const Surroundings& around) {
    EXPECT_TRUE(std::ranges::none_of(around.neighbours, [&](const auto& n) { return n.site == i; }));
    if (squared_distance(sites->positions()[i], {50, 50, 0}) > square(30)) return;
    ++inner;
    // The ridge against lines of points takes a few per cent off.
    EXPECT_LT(std::abs(residuals[i].gradient / 50.0 - Arrow(3, -1)), 0.15);
    EXPECT_LT(std::abs(around.slope().gradient / around.radius / 50.0 - Arrow(3, -1)), 0.15);
    EXPECT_NEAR(residuals[i].error, 0, 1e-6);
  });
  EXPECT_GT(inner, 100U);
}

double cliffs(const Vec& p) {
  return std::abs(waves(p) - 1) + (p[0] > p[1] ? 1 : 0);
}

RC_GTEST_PROP(Pattern, IsTheSameInAnyUnitsAndFacingAnyWay, (std::uint32_t seed)) {
  Random random(seed);
  std::array sets{scatter(80, seed, Shape::Uniform, cliffs), scatter(30, seed + 1)};
  const auto predict = [&](double length, double height) {
    Options model{{"method", "kriging"}, {"adapt", "pattern"}, {"model", "exponential"}};
    return fit(sets[0],
               model.set("range", 30 * length).set("sill", square(height)).set("nugget", 0.01 * square(height)))
        .predict(sets[1].coords)[0];
  };
  const Column before = predict(1, 1);
  const double length = std::pow(10, std::round(random.uniform(-6, 6)));
  const double height = std::pow(10, std::round(random.uniform(-40, 40)));
  const Arrow turn = std::polar(length, random.uniform(0, 7));
  for (Points& points : sets) {
    for (size_t i = 0; i < points.size(); ++i) {
      const Arrow moved = turn * Arrow(points.coords[0][i] + 1000, -points.coords[1][i]);
      points.coords[0][i] = moved.real();
      points.coords[1][i] = moved.imag();
      points.values[0][i] = height * (points.values[0][i] + 100);
    }
  }
  Column after = predict(length, height);
  for (double& value : after) value = value / height - 100;
  RC_ASSERT(largest_difference(before, after) < 1e-5);
}

RC_GTEST_PROP(Pattern, GivesNumbersOnAnyLayoutAndFadesFarFromIt, (std::uint32_t seed)) {
  const Points points = scatter(60, seed, *rc::gen::elementOf(kShapes), cliffs);
  std::vector<Column> at = scatter(40, seed + 1).coords;
  for (Column& axis : at) axis.insert(axis.end(), {50, 1e5});  // a circle's centre, and far away
  const auto predict = [&](const char* adapt) {
    return fit(points, {{"method", "kriging"}, {"model", "exponential"}, {"adapt", adapt}}).predict(at)[0];
  };
  const Column plain = predict("skew");
  const Column corrected = predict("skew,pattern");
  RC_ASSERT(largest_difference(plain, corrected) > 0);
  RC_ASSERT(largest_difference(plain, corrected) < 3);  // the field's whole range
  RC_ASSERT(std::abs(plain.back() - corrected.back()) < 1e-3);
}

}  // namespace
}  // namespace grid::test
