// What must hold for every method in the table.
#include <gtest/gtest.h>
#include <hwy/targets.h>
#include <rapidcheck/gtest.h>

#include "choose/method_table.hpp"
#include "core/sites.hpp"
#include "core/text.hpp"
#include "samples.hpp"

namespace grid::test {
namespace {

class EveryMethod : public testing::TestWithParam<std::string> {
 protected:
  static const Capabilities& method() { return find_method(GetParam())->can(); }
  static Options options(Options more = {}) {
    if (GetParam() == "blend") more.set("parts", "0.5 natural; 0.3 kriging model=matern32; 0.2 spline");
    return more.set("method", GetParam());
  }
  /// The same, but half the time with a neighbourhood so small that kriging takes its local path.
  static Options any_options(Options more = {}) {
    if (std::ranges::count(find_method(GetParam())->option_names(), "taper") > 0 && *rc::gen::arbitrary<bool>())
      more.set("neighbors", "12");
    return options(std::move(more));
  }
  static Points any_points(size_t most = 300) {
    const size_t count = *rc::gen::resize(100, rc::gen::inRange<size_t>(30, method().per_channel ? 80 : most));
    const Shape shape = *rc::gen::elementOf(kShapes);
    return scatter(count, *rc::gen::resize(100, rc::gen::arbitrary<std::uint32_t>()), shape);
  }
  static void check(const std::function<void()>& property) {
    rc::detail::checkGTest([&] { property(); });
  }
};

std::vector<std::string> method_names() {
  std::vector<std::string> names;
  for (const MethodInfo& method : methods()) names.emplace_back(method.name);
  return names;
}

INSTANTIATE_TEST_SUITE_P(, EveryMethod, testing::ValuesIn(method_names()),
                         [](const auto& test) { return test.param; });

TEST_P(EveryMethod, RowOrderAndThreadCountChangeNoBit) {
  check([] {
    Points points = any_points();
    append_points(points, Points(points), 0, 5);
    points.values[0][0] += 0.1;
    const auto order = shuffled_indices(points.size(), 1);
    const Points shuffled{gather(points.coords, order), gather(points.values, order)};
    Options settings = any_options({{"spacing", "3"}, {"threads", "1"}});
    const Raster first = fit(points, settings).grid();
    const Raster second = fit(shuffled, settings.set("threads", *rc::gen::element("2", "7"))).grid();
    RC_ASSERT(identical(first.values, second.values));
  });
}

TEST_P(EveryMethod, AWindowHoldsTheVeryValuesOfTheWholeGrid) {
  check([] {
    Points points = any_points();
    append_points(points, {{{-10, 110, -10, 110}, {-10, -10, 110, 110}}, {{0, 1, 2, 1}}}, 0, 4);
    Options settings = any_options({{"spacing", "2.3"}});
    const Raster whole = fit(points, settings.set("bounds", "0.1,0.1,92.1,92.1")).grid();
    const Raster window = fit(points, settings.set("bounds", "16.2,30,62.2,53")).grid();
    for (size_t row = 0; row < 10; ++row) {
      RC_ASSERT(identical(std::span(window.values).subspan(row * 20, 20),
                          std::span(whole.values).subspan((17 + row) * 40 + 7, 20)));
    }
  });
}

TEST_P(EveryMethod, SamplingAtTheNodesGivesTheGrid) {
  check([] {
    const Model model = fit(
        any_points(), any_options({{"spacing", "2"}, {"registration", "node"}, {"bounds", "-10,-10,110,110"}}));
    const Raster raster = model.grid();
    RC_ASSERT(identical(model.predict(nodes_of(raster.spec))[0], raster.values));
  });
}

TEST_P(EveryMethod, HonoursTheDataAndExactlyIfItSaysSo) {
  check([] {
    Points points = any_points();
    Random noise(7);
    for (double& value : points.values[0]) value += noise.normal();
    const Column& values = points.values[0];
    const Column found = fit(points, any_options()).predict(points.coords)[0];
    RC_ASSERT(!method().exact || largest_difference(found, values) < 1e-9);
    // A method that smooths still comes as near as the mean does.
    const double mean = std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
    double missed = 0, spread = 0;
    for (size_t i = 0; i < values.size(); ++i) {
      missed += std::pow(found[i] - values[i], 2);
      spread += std::pow(mean - values[i], 2);
    }
    RC_ASSERT(missed < 1.01 * spread);
  });
}

TEST_P(EveryMethod, StaysWithinTheDataUnlessItSaysOtherwise) {
  check([] {
    // Where there are no gaps, even a method that overshoots keeps near a smooth field's range.
    const Points points =
        method().overshoots ? scatter(150, *rc::gen::arbitrary<std::uint32_t>()) : any_points();
    const auto [least, greatest] = std::ranges::minmax(points.values[0]);
    const double room = method().overshoots ? (greatest - least) / 2 : 1e-12;
    const Raster raster = fit(points, any_options({{"spacing", "3"}})).grid();
    RC_ASSERT(std::ranges::any_of(raster.values, [](double value) { return !std::isnan(value); }));
    for (const double value : raster.values) RC_ASSERT(!(value < least - room || value > greatest + room));
  });
}

TEST_P(EveryMethod, ReproducesAConstantEverywhere) {
  const Points points = scatter(60, 8, Shape::Uniform, [](const Vec&) { return -7.25; });
  const Raster raster =
      fit(points, options({{"spacing", "5"}, {"bounds", "-50,-50,150,150"}, {"outside", "extend"}})).grid();
  EXPECT_LT(largest_difference(raster.values, Column(raster.values.size(), -7.25)), 1e-9);
}

TEST_P(EveryMethod, EachChannelIsGriddedAsIfAlone) {
  Points both = scatter(70, 9);
  both.values.push_back(scatter(70, 9, Shape::Uniform, [](const Vec& p) { return p[0] * p[1]; }).values[0]);
  const Options settings = options({{"spacing", "5"}, {"bounds", "0,0,100,100"}});
  const Raster together = fit(both, settings).grid();
  for (size_t c = 0; c < 2; ++c) {
    const Raster alone = fit({both.coords, {both.values[c]}}, settings).grid();
    EXPECT_TRUE(identical(std::span(together.values).subspan(c * 400, 400), alone.values));
  }
}

TEST_P(EveryMethod, EveryInstructionSetGivesTheSameSurface) {
  const Points points = scatter(400, 10, Shape::Lakes);
  const Options settings = options({{"spacing", "1.5"}, {"outside", "extend"}});
  const Raster best = fit(points, settings).grid();
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    const double difference = largest_difference(fit(points, settings).grid().values, best.values);
    hwy::SetSupportedTargetsForTest(0);
    // Iterations and searches for a model amplify the rounding of fused multiply-adds.
    EXPECT_LE(difference, method().on_lattice || method().per_channel ? 1e-2 : 0) << hwy::TargetName(target);
  }
}

RC_GTEST_PROP(Tin, ReproducesPlanesEvenBeyondTheFarPoints, (std::uint32_t seed)) {
  Random random(seed);
  const Vec slope{random.normal(), random.normal(), random.normal()};
  const Field plane = [&](const Vec& p) { return slope[0] * p[0] + slope[1] * p[1] + slope[2]; };
  const Model model =
      fit(scatter(200, seed, *rc::gen::elementOf(kShapes), plane), {{"method", "tin"}, {"outside", "extend"}});
  for (const double side : {120.0, 6000.0}) {
    const GridSpec spec{
        .origin = {50 - side / 2, 50 - side / 2, 0}, .spacing = {side / 40, side / 40, 1}, .size = {40, 40, 1}};
    const auto nodes = nodes_of(spec);
    const Raster raster = model.grid(spec);
    for (size_t i = 0; i < spec.cells(); ++i)
      RC_ASSERT(std::abs(raster.values[i] - plane(Positions(nodes)[i])) < 1e-8);
  }
}

RC_GTEST_PROP(Poly, ReproducesPolynomialsOfItsTermsAtMapCoordinates, (std::uint32_t seed)) {
  for (const auto& [name, terms] : {std::pair{"linear", 3U}, {"keystone", 4U}, {"quad", 6U}, {"cubic", 10U}}) {
    Random random(seed);
    std::array<double, 10> c{};
    for (size_t t = 0; t < terms; ++t) c[t] = random.normal();
    const Field polynomial = [&](const Vec& p) {
      const double u = p[0] / 100;
      const double v = p[1] / 100;
      return c[0] + c[1] * u + c[2] * v + c[3] * u * v + c[4] * u * u + c[5] * v * v + c[6] * u * u * u +
             c[7] * u * u * v + c[8] * u * v * v + c[9] * v * v * v;
    };
    std::array sets{scatter(5000, seed, Shape::Uniform, polynomial),
                    scatter(50, seed + 1, Shape::Uniform, polynomial)};
    for (Points& points : sets) {
      for (double& y : points.coords[1]) y += 5e6;
    }
    RC_ASSERT(largest_difference(fit(sets[0], {{"method", "poly"}, {"poly", name}}).predict(sets[1].coords)[0],
                                 sets[1].values[0]) < 1e-9);
  }
}

RC_GTEST_PROP(Nearest, AgreesWithAFullSearchAndBreaksTiesByPosition, (std::uint32_t seed)) {
  const size_t dims = *rc::gen::element<size_t>(2, 3);
  const Points points = scatter(10'000, seed, *rc::gen::elementOf(kShapes), waves, dims);
  std::vector<Column> at = scatter(40, seed + 1, Shape::Uniform, waves, dims).coords;
  for (Column& axis : at)
    std::ranges::transform(axis, axis.begin(), [](double x) { return std::round(2 * x) / 2; });
  // And some close together, which share one search.
  for (size_t i = 0; i < 64; ++i) {
    for (size_t a = 0; a < dims; ++a) at[a].push_back(at[a][0] + static_cast<double>(i >> (2 * a) & 3) / 4);
  }
  const Column found = fit(points, {{"method", "nearest"}}).predict(at)[0];
  for (size_t i = 0; i < found.size(); ++i) {
    std::pair<double, Vec> best{kInfinity, {}};
    for (size_t k = 0; k < points.size(); ++k) {
      const Vec p = Positions(points.coords)[k];
      best = std::min(best, {squared_distance(p, Positions(at)[i]), p});
    }
    RC_ASSERT(found[i] == waves(best.second));
  }
}

}  // namespace
}  // namespace grid::test
