#include "methods/legacy/pattern/residuals.hpp"

#include "core/sampling.hpp"
#include "methods/neighbours/candidates.hpp"

namespace grid {
namespace {

Residual residual_of(double value, const Surroundings& around) {
  const double unit = 1 / std::sqrt(around.variance);
  const double rise = value - around.base;
  Residual residual{.error = (rise - around.rise[kFitted]) * unit,
                    .variance = around.variance,
                    .gradient = around.slope(rise).gradient / around.radius};
  double total = 0;
  std::array<double, kPredictors> rises = around.rise;
  rises[kFitted] = 0;
  for (const Surroundings::Neighbour& neighbour : around.neighbours) {
    const double weight = neighbour.depth * square(neighbour.depth);
    rises[kFitted] += weight / (total += weight) * (neighbour.rise - rises[kFitted]);
  }
  for (size_t o = 0; o < kPredictors; ++o) residual.rival[o] = (rises[o] - around.rise[kFitted]) * unit;
  return residual;
}

/// Like x near 0 and like its root far out, so that no outlier decides a statistic alone.
double tamed(double x) {
  return x / std::sqrt(std::sqrt(1 + x * x));
}

/// Statistics of functions of a site's index.
class Moments {
 public:
  explicit Moments(size_t count) : count_(count) {}

  double mean(const auto& f) const {
    double sum = 0;
    for (std::uint32_t i = 0; i < count_; ++i) sum += f(i);
    return sum / static_cast<double>(count_);
  }
  /// Tends to 0 where either hardly varies; both are of about unit size.
  double correlation(const auto& f, const auto& g) const {
    const auto covariance = [&](const auto& a, const auto& b) {
      return mean([&](std::uint32_t i) { return a(i) * b(i); }) - mean(a) * mean(b);
    };
    return covariance(f, g) / std::sqrt((covariance(f, f) + 1e-4) * (covariance(g, g) + 1e-4));
  }

 private:
  size_t count_;
};

}  // namespace

Residuals::Residuals(SitesPtr sites, const Covariance& covariance)
    : sites_(std::move(sites)),
      tree_(*sites_, kLeafSize),
      covariance_(covariance),
      residuals_(sites_->size()) {}

const Residual& Residuals::operator[](std::uint32_t site) const {
  return residuals_.get(site, [&](size_t first, std::span<Residual> batch) {
    for_each_surroundings(sites_->positions().slice(first, batch.size()), true,
                          [&](size_t i, const Surroundings& around) {
                            batch[i] = residual_of(sites_->values(0)[first + i], around);
                          });
  });
}

SurveySummary SurveySummary::of(const SiteSource& sites, const Covariance& covariance) {
  const SitesPtr sample = sample_all_scales(sites, 2000);
  const Column& values = sample->values(0);
  const Moments over(values.size());
  const auto [least, greatest] = std::ranges::minmax(values);
  SurveySummary survey{
      .mean = over.mean([&](auto i) { return values[i]; }), .least = least, .greatest = greatest};
  if (least == greatest) return survey;
  const double spread = survey.spread =
      std::sqrt(over.mean([&](auto i) { return square(values[i] - survey.mean); }));
  const Residuals residuals(sample, covariance);
  survey.error = std::sqrt(over.mean([&](auto i) { return square(residuals[i].error); })) + 1e-9 * spread;

  const auto miss = [&](auto i) { return residuals[i].error * std::sqrt(residuals[i].variance) / spread; };
  const auto score = [&](auto i) { return (values[i] - survey.mean) / spread; };
  const auto level = [&](auto i) { return tamed(score(i) - miss(i)); };
  const auto error = [&](auto i) { return tamed(residuals[i].error / survey.error); };
  Column sizes(values.size());
  for (std::uint32_t i = 0; i < sizes.size(); ++i) sizes[i] = std::sqrt(square(error(i)) + 0.01);
  Column sizes_around(values.size());
  for_each_neighbourhood(PointTree(*sample, kLeafSize), sample->positions(), sample->positions(), kAround,
                         [&](size_t i, Neighbours near) {
                           double total = 1e-9;
                           double sum = 0;
                           for (const auto& [distance2, site] : near.subspan(1)) {
                             const double weight = square(1 - distance2 / near.back().first);
                             total += weight;
                             sum += weight * sizes[site];
                           }
                           sizes_around[i] = sum / total;
                         });
  const auto size = [&](auto i) { return sizes[i]; };
  const auto crowding_at = [&](double bound) {
    return std::tanh(5 *
                     over.mean([&](auto i) { return std::exp(-30 * std::abs(values[i] - bound) / spread); }));
  };
  const auto merit = [&](Predictor opinion) {
    return 8 *
           over.correlation(error, [&](auto i) { return tamed(residuals[i].rival[opinion] / survey.error); });
  };
  const auto count = static_cast<double>(values.size());
  survey.statistics = {std::log(count / 300) / 2,
                       covariance.shape == Shape::Matern32                                          ? 0.0
                       : covariance.shape == Shape::Matern52 || covariance.shape == Shape::Gaussian ? 1.0
                                                                                                    : -1.0,
                       over.mean([&](auto i) { return std::pow(score(i), 3); }),
                       3 * over.mean([&](auto i) { return std::pow(error(i), 3); }),
                       3 * std::log(over.mean(size) / 0.6),  // low if the errors have heavy tails
                       3 * over.correlation(size, level),
                       3 * over.correlation(size, [&](auto i) { return sizes_around[i]; }) - 1,
                       std::log(std::sqrt(over.mean([&](auto i) { return square(miss(i)); })) + 0.01) + 1,
                       crowding_at(least),  // as dry gauges crowd at 0
                       crowding_at(greatest),
                       merit(kFitted),
                       merit(kRough),
                       merit(kTight),
                       merit(kLoose)};
  return survey;
}

}  // namespace grid
