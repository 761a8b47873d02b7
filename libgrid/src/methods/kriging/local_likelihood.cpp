#include "methods/kriging/local_likelihood.hpp"

namespace grid {
namespace {

/// The skewed scale is a hyperbola: values rise with it 1 + kSkew times as fast far above the local mean, and
/// 1 − kSkew times as fast far below. Unlike a logarithm, it needs no zero and cannot blow an estimate up.
constexpr double kSkew = 0.7;

double from_skewed(double y) {
  return y + kSkew * (std::sqrt(1 + y * y) - 1);
}

double to_skewed(double value) {
  const double shifted = value + kSkew;
  return (shifted - kSkew * std::sqrt(square(shifted) + 1 - square(kSkew))) * (1 / (1 - square(kSkew)));
}

}  // namespace

/// Weights and shares depend on distance alone and vanish at the rim. So nothing jumps when two neighbours
/// change places, or one gives way to another.
void LocalLikelihood::weigh(size_t lane, Neighbours near) {
  constexpr double kFading = 0.4;  // of the span of squared distances
  const double rim2 = near.size() > evidence_.size() ? squared_rim(near) : 2 * near.back().first;
  const double band = kFading * (rim2 - near[0].first);
  double outer = 0;
  for (size_t j = evidence_.size(); j-- > 0;) {
    const double inside = std::max(rim2 - near[j].first, 0.0);
    const double t = inside < band ? inside / band : 1;
    const double presence = t * t * (3 - 2 * t);
    evidence_[j].share[lane] = presence - outer;
    outer = presence;
    const double depth = inside > 0 ? inside / rim2 : 0;
    evidence_[j].weight[lane] = depth * std::sqrt(depth);
  }
}

void LocalLikelihood::load(size_t lane, const Vec& target, Neighbours near) {
  weigh(lane, near);
  const Positions all = sites_.positions();
  const Column& values = sites_.values(0);
  // Sums are relative to the nearest value, which keeps their digits.
  const double base = values[near[0].second];
  double total = 1e-30;
  double sum = 0;
  double squares = 0;
  for (size_t j = 0; j < evidence_.size(); ++j) {
    const double rise = values[near[j].second] - base;
    total += evidence_[j].weight[lane];
    sum += evidence_[j].weight[lane] * rise;
    squares += evidence_[j].weight[lane] * rise * rise;
  }
  const double lift = sum / total;
  const double spread = std::sqrt(std::max(squares / total - lift * lift, 0.0) + 1e-20 * covariance_.sill);
  summaries_[lane] = {base + lift, spread, total - evidence_[0].weight[lane]};
  for (size_t j = 0; j < evidence_.size(); ++j) {
    const std::uint32_t site = near[j].second;
    for (size_t a = 0; a < all.dims(); ++a) neighbours_[j].offset[a][lane] = all.axis[a][site] - target[a];
    neighbours_[j].value[lane] = (values[site] - base - lift) / spread;
    evidence_[j].skewed[lane] = to_skewed(neighbours_[j].value[lane]);
    neighbours_[j].extra_noise[lane] = std::min(sites_.noise(site) / covariance_.sill, 1e12);
  }
}

double LocalLikelihood::cost(const NestedFit& fit, size_t lane, Scale scale) const {
  return (fit.log_variances[lane] + summaries_[lane].freedom * std::log(fit.squares[scale][lane] + 1e-30)) / 2;
}

double LocalLikelihood::cost_of_skewing(size_t lane) const {
  double sum = 0;
  for (const EvidenceLanes& neighbour : std::span(evidence_).subspan(1)) {
    const double y = neighbour.skewed[lane];
    sum += neighbour.weight[lane] * std::log(1 + kSkew * y / std::sqrt(1 + y * y));
  }
  return sum;
}

LocalEstimate LocalLikelihood::estimate(const NestedFit& fit, size_t lane, Scale scale) const {
  // A local sill rests on few points, and far from the data on none, so the model's own counts too.
  constexpr double kModelFreedom = 2;
  const auto [mean, spread, freedom] = summaries_[lane];
  double value = fit.estimate[scale][lane];
  double variance = fit.variance[lane] * fit.squares[scale][lane] / (freedom + 1);
  if (scale == kSkewed) {
    const double high = from_skewed(value + std::sqrt(variance));
    const double low = from_skewed(value - std::sqrt(variance));
    value = (high + low) / 2;
    variance = square(high - low) / 4;
  }
  return {mean + spread * value,
          (square(spread) * variance * (freedom + 1) + kModelFreedom * covariance_.sill * fit.variance[lane]) /
              (freedom + kModelFreedom)};
}

}  // namespace grid
