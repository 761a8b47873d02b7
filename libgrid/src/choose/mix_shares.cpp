#include "choose/mix_shares.hpp"

#include <numeric>

namespace grid {

double MixEvidence::rmse(const MixShares& shares) const {
  double sum = 0;
  for (size_t i = 0; i < misses.size(); ++i)
    sum += square(misses[i] + shares.natural * natural[i] + shares.spline * spline[i]);
  return std::sqrt(sum / static_cast<double>(misses.size()));
}

MixShares best_shares(const MixEvidence& evidence) {
  constexpr double kPrior = 10;  // in tests that a whole share must explain
  constexpr double kLeastWorthHaving = 0.05;
  const auto product = [](const Column& a, const Column& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  };
  const auto& [misses, natural, spline] = evidence;
  const double squares = product(misses, misses);
  if (!(squares > 0)) return {};
  // Where a few misses are far larger than the rest, only those few count as tests.
  double dominance = 0;
  for (const double miss : misses) dominance += square(square(miss) / squares);
  const double penalty = kPrior * dominance * squares;
  const std::array pulls{-product(misses, natural), -product(misses, spline)};
  const std::array sizes{product(natural, natural) + penalty, product(spline, spline) + penalty};
  const double overlap = product(natural, spline);
  std::array<double, 2> shares{};
  for (size_t turn = 0; turn < 40; ++turn) {
    const size_t k = turn % 2;
    shares[k] = std::clamp((pulls[k] - overlap * shares[1 - k]) / sizes[k], 0.0, 1 - shares[1 - k]);
  }
  for (double& share : shares) share = std::round(100 * std::max(share - kLeastWorthHaving, 0.0)) / 100;
  return {shares[0], shares[1]};
}

}  // namespace grid
