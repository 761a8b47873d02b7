#include "methods/kriging/adaptive.hpp"

#include <complex>
#include <numbers>

#include "core/text.hpp"
#include "methods/kriging/local_likelihood.hpp"
#include "methods/kriging/on_demand.hpp"

namespace grid {
namespace {

/// An anisotropy that keeps areas: the logarithm of its ratio, at twice its angle. So a mean of them makes
/// sense.
using Stretch = std::complex<double>;

Metric stretched(const Metric& m, Stretch stretch) {
  const double size = std::sqrt(std::norm(stretch));
  if (size == 0) return m;
  const double growth = std::exp(size / 2);
  const double even = (growth + 1 / growth) / 2;
  const Stretch odd = stretch * ((growth - 1 / growth) / 2 / size);
  const double xx = even + odd.real();
  const double yy = even - odd.real();
  const double xy = odd.imag();
  return {xx * m[0] + xy * m[2], xx * m[1] + xy * m[3], xy * m[0] + yy * m[2], xy * m[1] + yy * m[3], m[4]};
}

struct ModelVariant {
  Stretch stretch;
  double prior = 1;
};

std::vector<ModelVariant> variants_of(Adaptation adaptation) {
  std::vector<ModelVariant> variants(1);
  if (!adaptation.direction) return variants;
  for (int i = 0; i < 4; ++i) variants.push_back({std::polar(std::log(1.8), std::numbers::pi * i / 2), 0.5});
  for (int i = 0; i < 8; ++i)
    variants.push_back({std::polar(std::log(3.5), std::numbers::pi * (i + 0.5) / 4), 0.15});
  return variants;
}

/// The moments of the posterior over the variants, as weighted sums.
struct Posterior {
  double weight = 0;
  Stretch stretch{};
  double stretch2 = 0;
  double skewed = 0;

  void add(const Posterior& other, double share) {
    weight += share * other.weight;
    stretch += share * other.stretch;
    stretch2 += share * other.stretch2;
    skewed += share * other.skewed;
  }
  Posterior normalised() const { return {1, stretch / weight, stretch2 / weight, skewed / weight}; }
};

Precision precision_for(const Covariance& covariance, double spacing) {
  if (spacing == 0) return Precision::Double;
  // About what its neighbours leave unexplained of a site.
  const double drop = 1 - correlation(covariance.shape, spacing / covariance.range);
  const double order = covariance.shape == Shape::Matern32   ? 1.5
                       : covariance.shape == Shape::Matern52 ? 2.5
                                                             : 1;
  const double left = covariance.shape == Shape::Gaussian ? 0 : std::pow(drop, order);
  return covariance.noise() + left > 2e-4 ? Precision::Single : Precision::Double;
}

class AdaptiveSurface final : public Surface {
 public:
  AdaptiveSurface(SitesPtr sites, const Covariance& covariance, Adaptation adaptation, size_t neighbours,
                  bool errors)
      : sites_(std::move(sites)),
        tree_(*sites_, kLeafSize),
        covariance_(covariance),
        metric_(covariance.metric()),
        variants_(variants_of(adaptation)),
        skew_prior_(adaptation.skew ? 0.7 : 0),
        width_(std::min(neighbours, sites_->size())),
        errors_(errors),
        precision_(precision_for(covariance, adaptation.quick_at)),
        stride_(adaptation.quick_at > 0 && sites_->size() > 1000 ? 3 : 1),
        posteriors_(ceil_div(sites_->size(), stride_)) {}

  size_t bands() const override { return errors_ ? 2 : 1; }

  void evaluate(const Positions& at, Bands out) const override {
    LocalLikelihood likelihood(*sites_, covariance_, width_, precision_);
    std::array<Posterior, kBatch> posteriors{};
    std::array<PointTree::Neighbour, kBatch> closest{};
    for_each_neighbourhood(tree_, sites_->positions(), at, width_ + 1, [&](size_t i, Neighbours near) {
      const size_t lane = i % kBatch;
      closest[lane] = near[0];
      posteriors[lane] = posterior_among(near);
      likelihood.load(lane, at[i], near);
      if (lane + 1 < kBatch && i + 1 < at.size) return;
      const std::array<LocalEstimate, kBatch> estimates = predict(likelihood, posteriors);
      for (size_t l = 0; l <= lane; ++l) {
        const auto [distance2, site] = closest[l];
        const auto result = coincide(sites_->positions()[site], distance2) && sites_->noise(site) == 0
                                ? std::array{sites_->values(0)[site], 0.0}
                                : std::array{estimates[l].value, std::sqrt(estimates[l].variance)};
        for (size_t b = 0; b < bands(); ++b) out[b][i - lane + l] = result[b];
      }
    });
  }

 private:
  /// Weighs the variants around each site of a batch.
  void judge(size_t first, std::span<Posterior> posteriors) const {
    std::vector<Column> places(sites_->dims());
    for (size_t i = first; i < first + posteriors.size(); ++i) {
      for (size_t a = 0; a < places.size(); ++a) places[a].push_back(sites_->positions()[i * stride_][a]);
    }
    const Positions own = places;
    LocalLikelihood likelihood(*sites_, covariance_, width_, precision_);
    for_each_neighbourhood(tree_, sites_->positions(), own, width_ + 1,
                           [&](size_t lane, Neighbours near) { likelihood.load(lane, own[lane], near); });
    std::vector<NestedFit> fits;
    fits.reserve(variants_.size());
    for (const ModelVariant& variant : variants_) {
      std::array<Metric, kBatch> metrics{};
      metrics.fill(stretched(metric_, variant.stretch));
      fits.push_back(likelihood.solve(metrics));
    }
    std::vector<double> costs;
    for (size_t lane = 0; lane < own.size; ++lane) {
      const double skewing =
          skew_prior_ > 0 ? likelihood.cost_of_skewing(lane) - std::log(skew_prior_) : kInfinity;
      costs.clear();
      for (const NestedFit& fit : fits)
        costs.insert(costs.end(),
                     {likelihood.cost(fit, lane, kPlain), likelihood.cost(fit, lane, kSkewed) + skewing});
      const double least = std::ranges::min(costs);
      Posterior sum;
      for (size_t c = 0; c < costs.size(); ++c) {
        const auto [stretch, prior] = variants_[c / 2];
        sum.add({1, stretch, std::norm(stretch), c % 2 == kSkewed ? 1.0 : 0.0},
                prior * std::exp(least - costs[c]));
      }
      posteriors[lane] = sum.normalised();
    }
  }

  Posterior posterior_among(Neighbours near) const {
    const double span = near.back().first - near[0].first;
    Posterior sum{.weight = stride_ > 1 ? 1e-9 : 0};
    for (const auto& [distance2, site] : near.first(width_)) {
      if (site % stride_ != 0) continue;
      const double depth = span > 0 ? (near.back().first - distance2) / span : 1;
      sum.add(posteriors_.get(site / stride_, std::bind_front(&AdaptiveSurface::judge, this)),
              square(square(stride_ > 1 ? depth : square(depth))));
    }
    return sum.normalised();
  }

  std::array<LocalEstimate, kBatch> predict(const LocalLikelihood& likelihood,
                                            const std::array<Posterior, kBatch>& posteriors) const {
    constexpr std::array<Stretch, 3> kAround{
        {{1, 0}, {-0.5, std::numbers::sqrt3 / 2}, {-0.5, -std::numbers::sqrt3 / 2}}};
    const size_t models = variants_.size() > 1 ? kAround.size() : 1;
    std::array<LocalEstimate, kBatch> mixtures{};
    BatchLanes weighed{};
    for (size_t m = 0; m < models; ++m) {
      std::array<Metric, kBatch> metrics{};
      for (size_t lane = 0; lane < kBatch; ++lane) {
        const Posterior& c = posteriors[lane];
        metrics[lane] = stretched(
            metric_, c.stretch + kAround[m] * std::sqrt(std::max(c.stretch2 - std::norm(c.stretch), 0.0)));
      }
      const NestedFit fit = likelihood.solve(metrics);
      for (size_t lane = 0; lane < kBatch; ++lane) {
        for (const Scale scale : {kPlain, kSkewed}) {
          const double weight = scale == kSkewed ? posteriors[lane].skewed : 1 - posteriors[lane].skewed;
          if (weight <= 0) continue;
          // The running mean and variance of a mixture.
          const LocalEstimate part = likelihood.estimate(fit, lane, scale);
          LocalEstimate& mixture = mixtures[lane];
          const double share = weight / (weighed[lane] += weight);
          const double step = part.value - mixture.value;
          mixture.value += share * step;
          mixture.variance = (1 - share) * (mixture.variance + share * step * step) + share * part.variance;
        }
      }
    }
    return mixtures;
  }

  SitesPtr sites_;
  PointTree tree_;
  Covariance covariance_;
  Metric metric_;
  std::vector<ModelVariant> variants_;
  double skew_prior_;
  size_t width_;
  bool errors_;
  Precision precision_;
  size_t stride_;  ///< From one judged site to the next.
  OnDemand<Posterior> posteriors_;
};

}  // namespace

void parse_value(const OptionText& option, Adaptation& adaptation) {
  const std::array flags{&adaptation.direction, &adaptation.skew, &adaptation.pattern};
  for (const std::string& word : option.list()) *flags[OptionText{option.spec, word}.choice()] = true;
}

std::string spell_value(const OptionSpec& spec, const Adaptation& adaptation) {
  const std::array flags{adaptation.direction, adaptation.skew, adaptation.pattern};
  std::vector<std::string> words;
  for (size_t i = 0; i < flags.size(); ++i) {
    if (flags[i]) words.push_back(spell_choice(spec, i));
  }
  return join(words, ",");
}

Covariance leave_room_to_adapt(Covariance model, const GivenCovariance& given, Adaptation adaptation) {
  if (!given.nugget) model.nugget = rounded(0.75 * model.nugget, 4);
  if (!given.axes && adaptation.direction) {
    const double shrinkage = std::pow(model.ratio, -0.4);
    if (shrinkage == 1) return model;
    model.ratio = rounded(model.ratio * shrinkage, 4);
    model.range = rounded(model.range * std::sqrt(shrinkage), 4);
    if (model.z_ratio != 1) model.z_ratio = rounded(model.z_ratio * std::sqrt(shrinkage), 4);
  }
  return model;
}

SurfacePtr adaptive_kriging(SitesPtr sites, const Covariance& covariance, Adaptation adaptation,
                            size_t neighbours, bool errors) {
  return std::make_shared<AdaptiveSurface>(std::move(sites), covariance, adaptation, neighbours, errors);
}

}  // namespace grid
