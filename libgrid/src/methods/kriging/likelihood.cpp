#include "methods/kriging/likelihood.hpp"

#include <numeric>

#include "core/angles.hpp"
#include "core/parallel.hpp"
#include "core/random.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/kriging/kernels.hpp"
#include "methods/kriging/local.hpp"
#include "methods/kriging/predecessors.hpp"
#include "methods/minimise.hpp"
#include "methods/neighbours/candidates.hpp"

namespace grid {
namespace {

/// The restricted likelihood of one set of values.
class Vecchia {
 public:
  Vecchia(const Sites& sites, Column values, size_t most_targets, size_t neighbours, const Faults* faults)
      : values_(std::move(values)), order_(sites, values_, most_targets, neighbours, faults) {}

  struct Fit {
    double log_determinant = 0;  ///< Including the term that restricts the likelihood to contrasts.
    double squares = 0;          ///< About the best mean, in sills.
    double freedom = 0;
  };

  Fit evaluate(const Covariance& covariance) const {
    const std::vector<std::uint32_t>& targets = order_.targets();
    std::array<double, 4> sums{};  // log variance; then the whitened zz, z1 and 11
    std::vector<NeighbourLanes> scratch;
    for (size_t batch = 0; batch * kBatch < targets.size(); ++batch) {
      const KrigingProducts p = solve_neighbourhoods(covariance, order_.batch(batch, covariance.sill, scratch));
      double product = 1;
      for (size_t lane = 0; lane < std::min(kBatch, targets.size() - batch * kBatch); ++lane) {
        const size_t target = batch * kBatch + lane;
        const double variance = std::max(1 + covariance.noise() - p.k_k[lane], covariance.noise()) +
                                order_.noise(target) / covariance.sill;
        const double z = values_[targets[target]] - p.k_z[lane];
        const double one = 1 - p.k_one[lane];
        product *= variance;
        sums[1] += z * z / variance;
        sums[2] += z * one / variance;
        sums[3] += one * one / variance;
      }
      sums[0] += std::log(product);
    }
    return {sums[0] + std::log(sums[3]), std::max(sums[1] - square(sums[2]) / sums[3], 1e-30),
            static_cast<double>(targets.size() - 1)};
  }

 private:
  Column values_;
  Predecessors order_;
};

/// The logarithms of the mean range and of the noise, the anisotropy as a vector at twice its azimuth, and the
/// logarithm of the vertical ratio. The best sill follows from them, unless the sites have errors. Then the
/// last is the logarithm of the semivariance between neighbours, which depends far less on the range than the
/// sill does.
enum Parameter : size_t { kRange, kNoise, kCosine, kSine, kVertical, kLevelOfModel, kParameters };
using Parameters = std::array<double, kParameters>;

struct Fitted {
  Covariance covariance;
  Parameters parameters{};
  double cost = kInfinity;  ///< Minus the log posterior.
};

class ModelFitter {
 public:
  /// All the samples are to share one model. The first is the fullest.
  ModelFitter(const std::vector<SitesPtr>& samples, const GivenCovariance& given, bool large,
              const Faults* faults)
      : given_(given), start_(given.model()), has_errors_(samples[0]->has_errors()) {
    std::vector<Column> rises;
    double size = 0;
    for (const SitesPtr& sample : samples) {
      Column& values = rises.emplace_back(sample->values(0));
      const auto n = static_cast<double>(values.size());
      const double mean = std::accumulate(values.begin(), values.end(), 0.0) / n;
      for (double& value : values) variance_ += square(value -= mean) / n / static_cast<double>(samples.size());
      size = std::max(size, square(mean));
    }
    const bool varies = variance_ > 1e-26 * size;
    if (!varies) variance_ = std::max(1e-26 * size, 1e-200);
    const Box& box = samples[0]->box();
    extent_ = box.diagonal() > 0 ? box.diagonal() : 1;
    spacing_ = even_spacing(box, samples[0]->size());
    for (size_t s = 0; varies && s < samples.size(); ++s) {
      for (double& value : rises[s]) value /= std::sqrt(variance_);
      const size_t neighbours = large || samples.size() > 2 ? 16 : rises[s].size() <= 500 ? 30 : 20;
      likelihoods_.emplace_back(*samples[s], std::move(rises[s]),
                                (large ? 800 : 2000) / std::min<size_t>(samples.size(), 4), neighbours, faults);
    }
  }

  /// Frees the range and the noise, as far as they are not given, and the parameters in `more`.
  Fitted fit(Shape shape, const std::vector<Parameter>& more, const Fitted* from) const {
    Search search{this, shape, more};
    if (!given_.range) search.free.push_back(kRange);
    if (!given_.nugget || (start_.nugget > 0 && !given_.sill)) search.free.push_back(kNoise);
    if (frees_level()) search.free.push_back(kLevelOfModel);
    if (from) search.start = from->parameters;
    if (!from) {
      // The likelihood is flat where the noise is negligible, so the search must not start there blindly.
      for (const double range : {0.02, 0.2}) {
        for (const double noise : {1e-7, 1e-3, 0.1}) {
          for (const double level : frees_level() ? std::vector{1e-4, 0.01, 0.3} : std::vector{1.0})
            search.consider({std::log(range * extent_), std::log(noise), 0, 0, 0, std::log(level)});
        }
      }
      search.start = search.best.parameters;
    }
    search.consider(search.start);
    if (!search.free.empty() && !likelihoods_.empty()) minimise(search);
    return search.best;
  }

 private:
  struct Search {
    const ModelFitter* fitter;
    Shape shape;
    std::vector<Parameter> free;
    Parameters start{};
    Fitted best{};

    double consider(const Parameters& parameters) {
      const Fitted fitted = fitter->assess(shape, parameters);
      if (fitted.cost < best.cost || best.cost == kInfinity) best = fitted;
      return std::isfinite(fitted.cost) ? fitted.cost : 1e30;
    }
  };

  bool frees_level() const { return has_errors_ && !given_.sill && start_.nugget == 0; }

  void minimise(Search& search) const {
    const Parameters least{std::log(1e-5 * extent_), std::log(1e-11), -2.5, -2.5, -5, -25};
    const Parameters greatest{std::log(20 * extent_), std::log(100.0), 2.5, 2.5, 7, 3};
    constexpr Parameters kSteps{0.7, 1.5, 0.4, 0.4, 1, 1};
    const auto pick = [&](const Parameters& all) {
      std::vector<double> some;
      some.reserve(search.free.size());
      for (const Parameter p : search.free) some.push_back(all[p]);
      return some;
    };
    // However the search ends, `best` holds the best that it has seen.
    grid::minimise(
        [&](std::span<const double> x) {
          Parameters parameters = search.start;
          for (size_t i = 0; i < x.size(); ++i) parameters[search.free[i]] = x[i];
          return search.consider(parameters);
        },
        {.start = pick(search.start),
         .least = pick(least),
         .greatest = pick(greatest),
         .steps = pick(kSteps),
         .most_trials = 20 * search.free.size() + 10,
         .tolerance = 0.02,
         .is_smooth = search.free.size() > 1});
  }

  Fitted assess(Shape shape, const Parameters& p) const {
    Covariance c = start_;
    c.shape = shape;
    const double stretch = std::hypot(p[kCosine], p[kSine]);
    if (!given_.axes) {
      c.azimuth = stretch > 0 ? std::fmod(std::atan2(p[kSine], p[kCosine]) / kDegree / 2 + 180, 180) : 0;
      c.ratio = std::exp(stretch);
      c.z_ratio = p[kVertical] != 0 ? std::exp(p[kVertical] + stretch / 2) : 1;
    }
    if (!given_.range) c.range = std::exp(p[kRange] + stretch / 2);
    const bool has_sill = given_.sill.given;
    const bool has_nugget = given_.nugget.given;
    const double noise =
        has_nugget && (has_sill || start_.nugget == 0) ? start_.nugget / start_.sill : std::exp(p[kNoise]);
    c.nugget = noise * c.sill;
    if (has_errors_ && !has_sill) {
      c.sill = frees_level() ? variance_ * std::exp(p[kLevelOfModel]) /
                                   (1 + c.noise() - correlation(shape, spacing_ / c.range))
                             : start_.nugget / noise;
      c.nugget = noise * c.sill;
    }
    Vecchia::Fit fit = likelihoods_.empty() ? Vecchia::Fit{0, 1, 1} : Vecchia::Fit{};
    for (const Vecchia& likelihood : likelihoods_) {
      const Vecchia::Fit own = likelihood.evaluate(c);
      fit = {fit.log_determinant + own.log_determinant, fit.squares + own.squares, fit.freedom + own.freedom};
    }
    if (!has_sill && !has_errors_)
      c.sill = has_nugget && noise > 0 ? start_.nugget / noise : variance_ * fit.squares / fit.freedom;
    c.nugget = has_nugget ? start_.nugget : noise * c.sill;
    const double sill = c.sill / variance_;
    // Mild priors: towards no anisotropy, and against ranges that dwarf the survey.
    const double prior =
        square(stretch / 0.7) + square(p[kVertical] / 3) + square(std::max(0.0, p[kRange] - std::log(extent_)));
    return {c, p, (fit.log_determinant + fit.freedom * std::log(sill) + fit.squares / sill + prior) / 2};
  }

  GivenCovariance given_;
  Covariance start_;
  bool has_errors_;
  double variance_ = 0;
  double extent_ = 1;
  double spacing_ = 1;
  std::vector<Vecchia> likelihoods_;
};

}  // namespace

std::vector<Covariance> fit_covariances(const Observations& data, const GivenCovariance& given,
                                        const Space& space, Effort effort) {
  const SiteSource& sites = *data.sites;
  if (given.shape && given.range && given.sill && given.nugget) return {given.model()};
  const bool large = sites.size() > kManySites;
  const bool quick = effort == Effort::Quick;
  std::vector samples{sample_all_scales(sites, large ? 3200 : kManySites)};
  for (const SourcePtr& other : data.other_steps) samples.push_back(sample_all_scales(*other, 3200));
  // Noisy sites say little of the model, and would crowd the others out of the neighbourhoods.
  std::ranges::transform(samples, samples.begin(), more_precise);
  const std::vector shapes = given.shape ? std::vector{*given.shape}
                                         : std::vector{Shape::Exponential, Shape::Matern32, Shape::Matern52};
  const bool fits_axes = !space.is_sphere() && !given.range && !given.axes && sites.size() >= 20;
  const std::vector<Parameter> vertical =
      fits_axes && sites.dims() == 3 ? std::vector{kVertical} : std::vector<Parameter>{};

  const ModelFitter fitter(samples, given, large || quick, space.faults.get());
  const size_t stretched = !fits_axes ? 0 : std::min<size_t>(shapes.size(), quick ? 2 : 3);
  std::vector<Fitted> fits(shapes.size() + stretched);
  parallel_for(shapes.size(), [&](size_t s) { fits[s] = fitter.fit(shapes[s], vertical, nullptr); });
  std::ranges::stable_sort(std::span(fits).first(shapes.size()), {}, &Fitted::cost);
  std::vector<Parameter> axes = vertical;
  axes.insert(axes.end(), {kCosine, kSine});
  parallel_for(stretched, [&](size_t s) {
    fits[shapes.size() + s] = fitter.fit(fits[s].covariance.shape, axes, &fits[s]);
  });
  std::ranges::stable_sort(fits, {}, &Fitted::cost);
  std::vector<Covariance> models;
  for (const Fitted& fitted : fits) {
    Covariance c = fitted.covariance;
    // Short numbers, so that the options that the user is shown give the very same surface.
    if (!given.range) c.range = rounded(c.range, 4);
    if (!given.sill) c.sill = rounded(c.sill, 4);
    if (!given.nugget) c.nugget = rounded(c.nugget, 4);
    for (double* number : {&c.azimuth, &c.ratio, &c.z_ratio})
      *number = given.axes ? *number : rounded(*number, 4);
    models.push_back(c);
  }
  return models;
}

std::vector<double> noise_of(const SiteSource& sites) {
  Points sample = sites.blank();
  for (const SitesPtr& patch : sample_patches(sites, 20, 40)) patch->append_to(sample, 0, patch->size());
  GivenCovariance smooth;
  smooth.shape = Shape::Matern32;
  smooth.axes = ModelAxes{};
  std::vector<double> noise;
  noise.reserve(sample.channels());
  for (const Column& values : sample.values) {
    // A site that two patches share is still one measurement.
    const SitesPtr own =
        prepare({.coords = sample.coords, .values = {values}, .errors = sample.errors}, Duplicates::Min);
    noise.push_back(fit_covariances({own}, smooth, {}, Effort::Quick)[0].nugget);
  }
  return noise;
}

SitesPtr more_precise(const SitesPtr& sites) {
  constexpr size_t kFewest = 30;
  if (!sites->has_errors()) return sites;
  Column sorted = sites->points().errors;
  std::ranges::sort(sorted);
  std::vector<std::uint32_t> kept;
  for (std::uint32_t i = 0; i < sites->size(); ++i) {
    if (sites->points().errors[i] <= 8 * sorted[sorted.size() / 4]) kept.push_back(i);
  }
  return kept.size() >= kFewest ? sites->subset(kept) : sites;
}

double unexplained_variance(const SiteSource& sites, const FitContext& context) {
  if (!sites.has_errors() || context.unexplained > 0) return context.unexplained;
  if (sites.size() < 2) return 1;
  const SitesPtr sample = sample_all_scales(sites, 3200);
  GivenCovariance even;
  even.axes = ModelAxes{};
  const Covariance model = fit_covariances({sample}, even, context.space, Effort::Quick)[0];
  const Column errors =
      evaluate_scattered(*local_kriging(sample, model, {.neighbours = 16, .errors = true, .skips_own = true}),
                         sample->points().coords)[1];
  std::vector<double> sorted(errors.begin(), errors.end());
  return std::max(square(median_of(sorted)), 1e-200);
}

}  // namespace grid
