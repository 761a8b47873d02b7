#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "methods/kriging/kernels.hpp"
#include "samples.hpp"

namespace grid::test {
namespace {

/// Ordinary kriging at `target` from the first `count` neighbours of a lane, by Gauss-Jordan elimination of the
/// textbook's system: the estimate, and its variance in sills.
std::array<double, 2> plain_kriging(const Covariance& model, const Metric& m,
                                    std::span<const NeighbourLanes> neighbours, size_t lane,
                                    const Vec& target) {
  const size_t n = neighbours.size();
  const auto place = [&](size_t i) {
    return i == n ? target : Vec{neighbours[i].offset[0][lane], neighbours[i].offset[1][lane], 0};
  };
  const auto between = [&](size_t i, size_t j) {
    const double x = place(i)[0] - place(j)[0];
    const double y = place(i)[1] - place(j)[1];
    const double h = std::hypot(m[0] * x + m[1] * y, m[2] * x + m[3] * y);
    return (1 + h) * std::exp(-h) + (i == j ? model.noise() : 0);
  };
  std::vector rows(n + 1, std::vector(n + 2, 1.0));
  rows[n][n] = 0;
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = 0; j < n; ++j) rows[i][j] = between(i, j);
    rows[i][n + 1] = between(i, n);
  }
  for (size_t p = 0; p <= n; ++p) {
    for (size_t i = 0; i <= n; ++i) {
      const double factor = i == p ? 1 - 1 / rows[p][p] : rows[i][p] / rows[p][p];
      for (size_t j = 0; j < n + 2; ++j) rows[i][j] -= factor * rows[p][j];
    }
  }
  std::array<double, 2> result{0, between(n, n) - rows[n][n + 1]};
  for (size_t i = 0; i < n; ++i) {
    result[0] += rows[i][n + 1] * neighbours[i].value[lane];
    result[1] -= rows[i][n + 1] * between(i, n);
  }
  return result;
}

RC_GTEST_PROP(KrigingWeights, GiveTheTextbooksEstimateAndVariance, (std::uint32_t seed)) {
  Random random(seed);
  const Covariance model{
      .shape = grid::Shape::Matern32, .nugget = random.uniform(0.001, 0.5), .azimuth = 30, .ratio = 2};
  std::vector<NeighbourLanes> neighbours(1 + random.below(13));
  for (NeighbourLanes& neighbour : neighbours) {
    for (BatchLanes* lanes : {neighbour.offset.data(), &neighbour.offset[1], &neighbour.value})
      std::ranges::generate(*lanes, [&] { return random.normal(); });
  }
  std::vector<BatchLanes> weights(neighbours.size());
  const BatchLanes variances = solve_weights(model, neighbours, weights);
  for (size_t lane = 0; lane < kBatch; ++lane) {
    double estimate = 0;
    for (size_t j = 0; j < neighbours.size(); ++j) estimate += weights[j][lane] * neighbours[j].value[lane];
    RC_ASSERT(largest_difference(std::array{estimate, variances[lane]},
                                 plain_kriging(model, model.metric(), neighbours, lane, {})) < 1e-8);
  }
}

RC_GTEST_PROP(NestedKriging, AgreesWithOneSolveForEachCount, (std::uint32_t seed)) {
  Random random(seed);
  const Covariance model{.shape = grid::Shape::Matern32, .nugget = random.uniform(0.001, 0.5)};
  std::vector<NeighbourLanes> neighbours(1 + random.below(13));
  std::vector<EvidenceLanes> evidence(neighbours.size());
  std::array<Metric, kBatch> metrics{};
  for (size_t lane = 0; lane < kBatch; ++lane) {
    metrics[lane] = Covariance{.azimuth = random.uniform(0, 180), .ratio = random.uniform(1, 3)}.metric();
    for (size_t j = 0; j < neighbours.size(); ++j) {
      for (size_t a = 0; a < 2; ++a) neighbours[j].offset[a][lane] = random.normal();
      neighbours[j].value[lane] = random.normal();
      evidence[j].skewed[lane] = 3 - 2 * neighbours[j].value[lane];
      evidence[j].weight[lane] = random.uniform();
      evidence[j].share[lane] = 1 / static_cast<double>(neighbours.size());
    }
  }
  const Precision precision = *rc::gen::element(Precision::Double, Precision::Single);
  const NestedFit fit = solve_nested(model, metrics, neighbours, evidence, precision);
  for (size_t lane = 0; lane < kBatch; ++lane) {
    double estimate = 0;
    double variance = 0;
    double squares = 0;
    double logs = 0;
    for (size_t j = 0; j < neighbours.size(); ++j) {
      const auto from = [&](size_t count, const Vec& target) {
        return plain_kriging(model, metrics[lane], std::span(neighbours).first(count), lane, target);
      };
      estimate += evidence[j].share[lane] * from(j + 1, {})[0];
      variance += evidence[j].share[lane] * from(j + 1, {})[1];
      if (j == 0) continue;
      const auto [guess, doubt] = from(j, {neighbours[j].offset[0][lane], neighbours[j].offset[1][lane], 0});
      squares += evidence[j].weight[lane] * square(guess - neighbours[j].value[lane]) / doubt;
      logs += evidence[j].weight[lane] * std::log(doubt);
    }
    RC_ASSERT(
        largest_difference(std::array{fit.estimate[0][lane], fit.estimate[1][lane], fit.variance[lane],
                                      fit.squares[0][lane], fit.squares[1][lane], fit.log_variances[lane]},
                           std::array{estimate, 3 - 2 * estimate, variance, squares, 4 * squares, logs}) <
        (precision == Precision::Double ? 1e-7 : 1e-3 * (1 + 4 * squares)));
  }
}

}  // namespace
}  // namespace grid::test
