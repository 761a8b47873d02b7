#include <gtest/gtest.h>

#include <Eigen/Dense>

#include "choose/mix_shares.hpp"
#include "methods/multiscale/conditionals.hpp"
#include "methods/multiscale/ordering.hpp"
#include "methods/multiscale/solver.hpp"
#include "samples.hpp"

namespace grid::test {
namespace {

TEST(Multiscale, TheVariogramGrowsByItsExponentsOnEitherSideOfTheRange) {
  const VariogramTable table({1.2, 0.5});
  const auto exponent_at = [&](double lag) {
    return std::log2(table.at(square(2 * lag)) / table.at(square(lag)));
  };
  EXPECT_NEAR(table.at(1), 1, 1e-5);
  EXPECT_NEAR(exponent_at(1e-3), 1.2, 0.02);
  EXPECT_NEAR(exponent_at(200), 0.5, 0.03);
}

TEST(Multiscale, TheLongestRangeRunsDownTheDip) {
  const Variogram layers{.range = 10, .axes = {0, 1, 50}, .dip = {30, 90}};
  EXPECT_NEAR(squared_distance(times(layers.metric(), Vec{std::sqrt(75.0), 0, -5}), {}), 1, 1e-12);
  EXPECT_NEAR(squared_distance(times(layers.metric(), Vec{5, 0, std::sqrt(75.0)}), {}), 2500, 1e-8);
}

/// The textbook's system of ordinary kriging for one lane: the estimate and its variance.
std::array<double, 2> textbook_conditional(const SharedModel& model, const Matrix& metric,
                                           std::span<const ParentLanes> parents, size_t lane) {
  const auto n = static_cast<Eigen::Index>(parents.size());
  const auto place = [&](Eigen::Index i) {
    const auto& offset = parents[i].offset;
    return times(metric, Vec{offset[0][lane], offset[1][lane], offset[2][lane]});
  };
  Eigen::MatrixXd system = Eigen::MatrixXd::Ones(n + 1, n + 1);
  Eigen::VectorXd right = Eigen::VectorXd::Ones(n + 1);
  system(n, n) = 0;
  for (Eigen::Index i = 0; i < n; ++i) {
    right(i) = model.table->at(squared_distance(place(i), {}));
    for (Eigen::Index j = 0; j < n; ++j) system(i, j) = model.table->at(squared_distance(place(i), place(j)));
    system(i, i) = -(model.nugget * parents[i].nugget_share[lane] + model.per_noise * parents[i].noise[lane] +
                     parents[i].doubt[lane] * right(i));
  }
  const Eigen::VectorXd weights = system.partialPivLu().solve(right);
  double mean = 0;
  for (Eigen::Index i = 0; i < n; ++i) mean += weights(i) * parents[i].value[lane];
  return {mean, weights.dot(right)};
}

TEST(Multiscale, TheVectorisedConditionalsAreOrdinaryKriging) {
  const VariogramTable table({1.6, 0.3});
  Random random(1);
  const auto draw = [&](TargetLanes& lanes, double lo, double hi) {
    std::ranges::generate(lanes, [&] { return static_cast<float>(random.uniform(lo, hi)); });
  };
  for (const auto& [dims, count] : {std::pair<size_t, size_t>{2, 1}, {2, 7}, {3, 22}, {2, kMostParents}}) {
    const SharedModel model{&table, dims, 0.05F, 0.5F};
    const Matrix metric = Variogram{.range = 3, .axes = {40, 2, 4}}.metric();
    MetricLanes metrics;
    for (size_t lane = 0; lane < kTargets; ++lane) metrics.set(lane, metric);
    std::vector<ParentLanes> parents(count);
    for (ParentLanes& parent : parents) {
      for (size_t a = 0; a < dims; ++a) draw(parent.offset[a], -1, 1);
      for (TargetLanes* lanes : {&parent.value, &parent.nugget_share, &parent.noise, &parent.doubt})
        draw(*lanes, 0, 1);
    }
    Conditionals result;
    condition(model, metrics, parents, result);
    for (size_t lane = 0; lane < kTargets; ++lane) {
      const auto [mean, variance] = textbook_conditional(model, metric, parents, lane);
      EXPECT_NEAR(result.mean[lane], mean, 1e-4);
      EXPECT_NEAR(result.variance[lane], variance, 1e-4);
    }
  }
}

TEST(Multiscale, EachSiteInTheOrderIsTheFurthestFromThoseBeforeIt) {
  for (const Shape shape : kShapes) {
    const Ordering ordering(prepare(scatter(200, 3, shape)));
    const Positions at = ordering.sites()->positions();
    Column distances2(at.size, kInfinity);
    for (size_t rank = 1; rank < at.size; ++rank) {
      for (size_t i = 0; i < at.size; ++i)
        distances2[i] = std::min(distances2[i], squared_distance(at[i], at[ordering.site(rank - 1)]));
      EXPECT_DOUBLE_EQ(distances2[ordering.site(rank)], std::ranges::max(distances2));
      EXPECT_DOUBLE_EQ(ordering.distance(rank), std::sqrt(std::ranges::max(distances2)));
    }
  }
}

TEST(Multiscale, TheSolverFindsTheLeastSquaresAndKeepsExactValues) {
  constexpr int kCount = 80;
  Random random(2);
  SparseField field(kCount, 2);
  Eigen::MatrixXd normal = Eigen::MatrixXd::Zero(kCount, kCount);
  Eigen::VectorXd right = Eigen::VectorXd::Zero(kCount);
  for (int k = 0; k < kCount; ++k) {
    if (k >= 2) {
      const size_t first = random.below(k);
      std::array parents{first, (first + 1 + random.below(k - 1)) % k};
      std::ranges::sort(parents);
      field.precision[k] = random.uniform(0.5, 5);
      Eigen::VectorXd row = Eigen::VectorXd::Unit(kCount, k);
      for (size_t j = 0; j < 2; ++j) {
        field.parents[k * field.width + j] = parents[j];
        row(static_cast<Eigen::Index>(parents[j])) =
            -(field.weights[k * field.width + j] = j == 0 ? 0.75F : 0.25F);
      }
      normal += field.precision[k] * row * row.transpose();
    }
    if (k % 3 == 2) continue;
    field.measured[k] = random.normal();
    field.noise[k] = k % 9 == 0 ? 0 : random.uniform(0.1, 2);
    const double weight = 1 / std::max(field.noise[k], 1e-9);
    normal(k, k) += weight;
    right(k) = weight * field.measured[k];
  }
  const Eigen::VectorXd expected = normal.ldlt().solve(right);
  const Column found = most_likely_values(field, 1e-14);
  EXPECT_LT(largest_difference(found, {expected.data(), kCount}), 1e-5);
  EXPECT_EQ(found[9], field.measured[9]);
}

/// The model misses by `gain` times what natural neighbours would mend, and by noise.
MixEvidence evidence_with(double gain, size_t tests) {
  Random random(4);
  MixEvidence evidence;
  for (size_t i = 0; i < tests; ++i) {
    evidence.natural.push_back(random.normal());
    evidence.spline.push_back(random.normal());
    evidence.misses.push_back(random.normal() - gain * evidence.natural.back());
  }
  return evidence;
}

TEST(MixShares, FollowTheEvidenceWithoutJumps) {
  double before = best_shares(evidence_with(-0.2, 2000)).natural;
  EXPECT_EQ(before, 0);
  for (int hundredths = -19; hundredths <= 60; ++hundredths) {
    const MixShares shares = best_shares(evidence_with(hundredths / 100.0, 2000));
    EXPECT_NEAR(shares.natural, before, 0.021);
    EXPECT_LT(shares.spline, 0.02);
    before = shares.natural;
  }
  EXPECT_NEAR(before, 0.6, 0.1);
}

TEST(MixShares, AreSmallerWhereTheTestsAreFewAndNeverExceedTheWhole) {
  EXPECT_LT(best_shares(evidence_with(0.6, 15)).natural, 0.6 * best_shares(evidence_with(0.6, 2000)).natural);
  const MixShares shares = best_shares(evidence_with(3, 2000));
  EXPECT_LE(shares.natural + shares.spline, 1);
  EXPECT_GT(shares.natural, 0.9);
}

}  // namespace
}  // namespace grid::test
