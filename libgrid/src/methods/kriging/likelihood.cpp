#include "methods/kriging/likelihood.hpp"

#include <nlopt.h>

#include <numeric>

#include "core/angles.hpp"
#include "core/parallel.hpp"
#include "core/random.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/kriging/kernels.hpp"
#include "methods/neighbours/candidates.hpp"

namespace grid {
namespace {

/// The joint density as a product: each site in a random order, given only its nearest predecessors.
class Vecchia {
 public:
  Vecchia(const Sites& sites, const Column& values, size_t most_targets, size_t neighbours)
      : width_(std::min(neighbours, sites.size() - 1)) {
    const size_t n = sites.size();
    const std::vector<std::uint32_t> rank = shuffled_indices(n, 1);
    // All of the early sites, which see the long distances, and an even share of the rest.
    const size_t early = most_targets / 4;
    const auto is_target = [&](size_t r) {
      return n <= most_targets || r < early ||
             r * (most_targets - early) / n != (r + 1) * (most_targets - early) / n;
    };
    std::vector<PointTree::Neighbour> near;
    for (size_t from = 0, to = 64; from < n; from = to, to *= 2) {
      std::vector<std::uint32_t> known;
      for (std::uint32_t i = 0; i < n; ++i) {
        if (rank[i] < to) known.push_back(i);
      }
      const SitesPtr prefix = sites.subset(known);
      const PointTree tree(*prefix, kLeafSize);
      for (const std::uint32_t site : known) {
        if (rank[site] < from || !is_target(rank[site])) continue;
        tree.nearest(sites.positions()[site], std::max<size_t>(64, 2 * width_ + 12), near);
        for (auto& neighbour : near) neighbour.second = known[neighbour.second];
        std::erase_if(near, [&](const auto& neighbour) { return rank[neighbour.second] >= rank[site]; });
        add_target(sites, values, site, near);
      }
    }
  }

  struct Fit {
    double log_determinant = 0;  ///< Including the term that restricts the likelihood to contrasts.
    double squares = 0;          ///< About the best mean, in sills.
    double freedom = 0;
  };

  Fit evaluate(const Covariance& covariance) const {
    std::array<double, 4> sums{};  // log variance; then the whitened zz, z1 and 11
    for (size_t batch = 0; batch * kBatch < values_.size(); ++batch) {
      const KrigingProducts p =
          solve_neighbourhoods(covariance, std::span(lanes_).subspan(batch * width_, width_));
      double product = 1;
      for (size_t lane = 0; lane < std::min(kBatch, values_.size() - batch * kBatch); ++lane) {
        const double variance = std::max(1 + covariance.noise() - p.k_k[lane], covariance.noise());
        const double z = values_[batch * kBatch + lane] - p.k_z[lane];
        const double one = 1 - p.k_one[lane];
        product *= variance;
        sums[1] += z * z / variance;
        sums[2] += z * one / variance;
        sums[3] += one * one / variance;
      }
      sums[0] += std::log(product);
    }
    return {sums[0] + std::log(sums[3]), std::max(sums[1] - square(sums[2]) / sums[3], 1e-30),
            static_cast<double>(values_.size() - 1)};
  }

 private:
  void add_target(const Sites& sites, const Column& values, std::uint32_t site, Neighbours near) {
    const size_t lane = values_.size() % kBatch;
    if (lane == 0) lanes_.resize(lanes_.size() + width_);
    values_.push_back(values[site]);
    for (size_t j = 0; j < width_; ++j) {
      NeighbourLanes& row = lanes_[lanes_.size() - width_ + j];
      row.extra_noise[lane] = j < near.size() ? 0 : NeighbourLanes::kAbsent;
      if (j >= near.size()) continue;
      row.value[lane] = values[near[j].second];
      for (size_t a = 0; a < 3; ++a)
        row.offset[a][lane] = sites.positions()[near[j].second][a] - sites.positions()[site][a];
    }
  }

  size_t width_;
  std::vector<double> values_;
  std::vector<NeighbourLanes> lanes_;
};

/// The logarithms of the mean range and of the noise, the anisotropy as a vector at twice its azimuth, and the
/// logarithm of the vertical ratio.
enum Parameter : size_t { kRange, kNoise, kCosine, kSine, kVertical, kParameters };
using Parameters = std::array<double, kParameters>;

struct Fitted {
  Covariance covariance;
  Parameters parameters{};
  double cost = kInfinity;  ///< Minus the log posterior.
};

class ModelFitter {
 public:
  ModelFitter(const Sites& sites, const GivenCovariance& given, bool large)
      : given_(given), start_(given.model()) {
    Column values = sites.values(0);
    const auto n = static_cast<double>(values.size());
    const double mean = std::accumulate(values.begin(), values.end(), 0.0) / n;
    for (const double value : values) variance_ += square(value - mean) / n;
    varies_ = variance_ > 1e-26 * square(mean);
    if (!varies_) variance_ = std::max(1e-26 * square(mean), 1e-200);
    for (double& value : values) value = (value - mean) / std::sqrt(variance_);
    extent_ = sites.box().diagonal() > 0 ? sites.box().diagonal() : 1;
    if (varies_)
      vecchia_.emplace(sites, values, large ? 800 : 2000, large ? 16 : values.size() <= 500 ? 30 : 20);
  }

  /// Frees the range and the noise, as far as they are not given, and the parameters in `more`.
  Fitted fit(Shape shape, const std::vector<Parameter>& more, const Fitted* from) const {
    Search search{this, shape, more};
    if (!given_.range) search.free.push_back(kRange);
    if (!given_.nugget || (start_.nugget > 0 && !given_.sill)) search.free.push_back(kNoise);
    if (from) search.start = from->parameters;
    if (!from) {
      // The likelihood is flat where the noise is negligible, so the search must not start there blindly.
      for (const double range : {0.02, 0.2}) {
        for (const double noise : {1e-7, 1e-3, 0.1})
          search.consider({std::log(range * extent_), std::log(noise)});
      }
      search.start = search.best.parameters;
    }
    search.consider(search.start);
    if (!search.free.empty() && varies_) minimise(search);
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

  void minimise(Search& search) const {
    const Parameters least{std::log(1e-5 * extent_), std::log(1e-11), -2.5, -2.5, -5};
    const Parameters greatest{std::log(20 * extent_), std::log(100.0), 2.5, 2.5, 7};
    constexpr Parameters kSteps{0.7, 1.5, 0.4, 0.4, 1};
    const auto pick = [&](const Parameters& all) {
      std::vector<double> some;
      some.reserve(search.free.size());
      for (const Parameter p : search.free) some.push_back(all[p]);
      return some;
    };
    const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimiser(
        nlopt_create(search.free.size() > 1 ? NLOPT_LN_BOBYQA : NLOPT_LN_NELDERMEAD,
                     static_cast<unsigned>(search.free.size())),
        nlopt_destroy);
    nlopt_set_min_objective(
        optimiser.get(),
        [](unsigned count, const double* x, double*, void* data) {
          auto& own = *static_cast<Search*>(data);
          Parameters parameters = own.start;
          for (size_t i = 0; i < count; ++i) parameters[own.free[i]] = x[i];
          return own.consider(parameters);
        },
        &search);
    nlopt_set_lower_bounds(optimiser.get(), pick(least).data());
    nlopt_set_upper_bounds(optimiser.get(), pick(greatest).data());
    nlopt_set_initial_step(optimiser.get(), pick(kSteps).data());
    nlopt_set_xtol_abs1(optimiser.get(), 0.02);
    nlopt_set_maxeval(optimiser.get(), 20 * static_cast<int>(search.free.size()) + 10);
    double cost = 0;
    nlopt_optimize(optimiser.get(), pick(search.start).data(),
                   &cost);  // however it ends, `best` holds the best seen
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
    const Vecchia::Fit fit = vecchia_ ? vecchia_->evaluate(c) : Vecchia::Fit{0, 1, 1};
    c.sill = has_sill                  ? start_.sill
             : has_nugget && noise > 0 ? start_.nugget / noise
                                       : variance_ * fit.squares / fit.freedom;
    c.nugget = has_nugget ? start_.nugget : noise * c.sill;
    const double sill = c.sill / variance_;
    // Mild priors: towards no anisotropy, and against ranges that dwarf the survey.
    const double prior =
        square(stretch / 0.7) + square(p[kVertical] / 3) + square(std::max(0.0, p[kRange] - std::log(extent_)));
    return {c, p, (fit.log_determinant + fit.freedom * std::log(sill) + fit.squares / sill + prior) / 2};
  }

  GivenCovariance given_;
  Covariance start_;
  double variance_ = 0;
  double extent_ = 1;
  bool varies_ = false;
  std::optional<Vecchia> vecchia_;
};

}  // namespace

std::vector<Covariance> fit_covariances(const SiteSource& sites, const GivenCovariance& given, bool on_sphere,
                                        bool hurried) {
  if (given.shape && given.range && given.sill && given.nugget) return {given.model()};
  const bool large = sites.size() > kManySites;
  const SitesPtr sample = sample_all_scales(sites, large ? 3200 : kManySites);
  const std::vector shapes = given.shape ? std::vector{*given.shape}
                                         : std::vector{Shape::Exponential, Shape::Matern32, Shape::Matern52};
  const bool fits_axes = !on_sphere && !given.range && !given.axes && sites.size() >= 20;
  const std::vector<Parameter> vertical =
      fits_axes && sites.dims() == 3 ? std::vector{kVertical} : std::vector<Parameter>{};

  const ModelFitter fitter(*sample, given, large || hurried);
  const size_t stretched = !fits_axes ? 0 : std::min<size_t>(shapes.size(), hurried ? 2 : 3);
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
  for (const Column& values : sample.values)
    noise.push_back(fit_covariances(*prepare({sample.coords, {values}}), smooth, false, true)[0].nugget);
  return noise;
}

}  // namespace grid
