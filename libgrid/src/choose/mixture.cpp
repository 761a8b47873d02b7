#include "choose/mixture.hpp"

#include <numeric>
#include <set>

#include "core/text.hpp"

namespace grid {
namespace {

/// The weight of each candidate in a blend: the nearer it comes to the best, the more. Only a method's best
/// setting counts, and besides those the favourite. That wins on most real data, but a few hundred held-out
/// points are too few to show it. For the same reason the weights are not fitted to the held-out errors.
std::vector<double> blend_weights(const std::vector<Candidate>& candidates, const Validation& validation) {
  constexpr double kFavouritePrior = 4;
  const double best_rmse = std::ranges::min(candidates, {}, &Candidate::rmse).rmse;
  const size_t tests = std::set(validation.clusters.begin(), validation.clusters.end()).size();
  constexpr double kSiblingPrior = 0.4;  // another setting of the favourite's method adds little to it
  const double sharpness = 0.6 * std::sqrt(static_cast<double>(tests));
  const auto prior_of = [&](const Candidate& candidate) {
    if (candidate.method->is_favourite()) return kFavouritePrior;
    // Without its neighbour, a contour says little of how a method does between the two. Facets show there.
    if (validation.contours) return candidate.method->can().on_mesh ? 0.1 : 1.0;
    // Even a small share of the slivers along the hull shows as straight ridges.
    const Capabilities& can = candidate.method->can();
    if (can.on_mesh && candidate.rmse > best_rmse) return 0.0;
    // So would facets or steps, in wide gaps.
    if (validation.gap > 0 && !can.smooth && (candidate.rmse > best_rmse || !can.continuous)) return 0.0;
    double prior = 1;
    for (const Candidate& other : candidates) {
      if (&other.method->can() != &candidate.method->can()) continue;
      if (other.method->is_favourite()) {
        prior = validation.gap > 0 && other.rmse < candidate.rmse ? 0 : kSiblingPrior;
      } else if (std::pair(other.rmse, &other) < std::pair(candidate.rmse, &candidate)) {
        return 0.0;
      }
    }
    return prior;
  };
  std::vector<double> weights(candidates.size());
  std::ranges::transform(candidates, weights.begin(), [&](const Candidate& c) {
    return c.rmse > kContending * best_rmse ? 0 : prior_of(c) * std::pow(c.rmse / best_rmse, -sharpness);
  });
  return weights;
}

}  // namespace

Mixture mix_leaders(const std::vector<Candidate>& candidates, const Validation& validation) {
  const Column observed = validation.tests().values[0];
  constexpr size_t kMostParts = 4;
  const std::vector<double> weights = blend_weights(candidates, validation);
  const double least =
      (validation.gap > 0 ? 0.08 : 0.04) * std::accumulate(weights.begin(), weights.end(), 0.0);
  std::vector<size_t> order(weights.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](size_t i) { return weights[i]; });
  order.resize(std::min(kMostParts, order.size()));
  std::erase_if(order, [&](size_t i) { return weights[i] < least || weights[i] == 0; });
  if (order.empty()) return {};
  double total = 0;
  for (const size_t i : order) total += weights[i];
  Column predicted(observed.size(), 0.0);
  std::vector<BlendPart> parts;
  for (const size_t i : order) {
    parts.push_back({rounded(weights[i] / total, 2), candidates[i].method});
    for (size_t k = 0; k < observed.size(); ++k)
      predicted[k] += weights[i] / total * candidates[i].predicted[k];
  }
  return {parts, rms_difference(predicted, observed, validation.weights())};
}

}  // namespace grid
