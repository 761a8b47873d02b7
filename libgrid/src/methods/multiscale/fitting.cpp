#include "methods/multiscale/fitting.hpp"

#include <nlopt.h>

#include <numeric>

#include "core/angles.hpp"
#include "core/text.hpp"
#include "methods/gaps.hpp"

namespace grid {
namespace {

constexpr double kFittedTerms = 1600;

/// Lengths are relative to the typical gap, and variances to the variogram there; all those are logarithms.
enum Unknown {
  kNear,
  kFar,
  kBend,
  kNugget,
  kLevel,
  kEast,
  kNorthEast,
  kFlatness,
  kDipEast,
  kDipNorth,
  kUnknowns
};
using Guess = std::array<double, kUnknowns>;

/// The terms of one sample, and for each the terms that give it its sill.
struct Evidence {
  static constexpr size_t kAround = 12;
  OrderedSurvey survey;
  Terms terms;
  size_t around_count = 0;
  std::vector<std::uint32_t> around{};

  Evidence(OrderedSurvey own, size_t most) : survey(std::move(own)), terms(survey.terms(most)) {
    if (terms.size() < 2) return;
    around_count = std::min(kAround, terms.size() - 1);
    const Positions at = terms.sites()->positions();
    for_each_neighbourhood(PointTree(*terms.sites(), kLeafSize), at, at, around_count + 1,
                           [&](size_t, Neighbours near) {
                             for (const auto& [distance2, term] : near.subspan(1)) around.push_back(term);
                           });
  }
};

struct TermSums {
  double cost = 0;  ///< Minus the log likelihood.
  double count = 0;
  double squares = 0;
  double log_sills = 0;
};

void add_terms(const Evidence& evidence, const Terms::Misses& misses, double unit2, TermSums& totals) {
  const size_t n = misses.squares.size();
  const double sum = std::accumulate(misses.squares.begin(), misses.squares.end(), 0.0);
  const double mean = sum / static_cast<double>(n) + 1e-30;
  // A few terms cannot show that the sill varies.
  const double shared = 0.01 + 1 / (1 + square(static_cast<double>(n) / 30));
  constexpr double kFreedom = 4;  // of Student's t
  for (size_t t = 0; t < n; ++t) {
    float near = 0;
    for (size_t j = 0; j < evidence.around_count; ++j)
      near += misses.squares[evidence.around[t * evidence.around_count + j]];
    const double sill =
        shared * mean + (1 - std::min(shared, 1.0)) * near / std::max<double>(evidence.around_count, 1);
    const float log_sill = std::log(static_cast<float>(sill));
    totals.cost +=
        (misses.log_variances[t] + log_sill +
         (kFreedom + 1) * std::log(static_cast<float>(1 + misses.squares[t] / sill / (kFreedom - 2)))) /
        2;
    totals.log_sills += log_sill;
  }
  // A map is judged by its RMSE, in which the largest misses count most.
  totals.cost += static_cast<double>(n) * std::log(misses.sum_of_squares + 1e-30) / 4;
  totals.log_sills += static_cast<double>(n) * std::log(unit2);
  totals.count += static_cast<double>(n);
  totals.squares += unit2 * sum;
}

/// The direction in which the positions spread furthest, in radians from the east.
double main_axis_of(const Positions& at) {
  std::complex<double> mean{}, moment{};
  for (size_t i = 0; i < at.size; ++i) mean += std::complex(at[i][0], at[i][1]) / static_cast<double>(at.size);
  for (size_t i = 0; i < at.size; ++i) {
    const std::complex<double> offset = std::complex(at[i][0], at[i][1]) - mean;
    moment += offset * offset;
  }
  return std::arg(moment) / 2;
}

class VariogramSearch {
 public:
  VariogramSearch(const Space& space, std::span<const Readings> samples, const GivenVariogram& given)
      : space_(space),
        samples_(samples),
        probes_(map_probes(*samples[0].sites, space.is_sphere(), 1000)),
        given_(given),
        heading_(main_axis_of(samples[0].positions())),
        has_scale_(samples[0].sites->has_errors() || *given.nugget > 0 || given.sill) {
    arrange(axes_of({}));
    gap_ = evidence_[0].survey.typical_gap();
    extent_ = evidence_[0].survey.units().length;
    for (const Evidence& own : evidence_)
      variance_ += square(own.survey.units().value) / static_cast<double>(evidence_.size());
  }

  Variogram run() {
    std::vector<Unknown> free;
    for (size_t u = 0; u < kUnknowns; ++u) {
      if (is_free(static_cast<Unknown>(u))) free.push_back(static_cast<Unknown>(u));
    }
    start();
    // The neighbours that suit thin layers are not known before the layers are.
    for (int round = 0; space_.has_depth() && round < 2; ++round) {
      if (round == 0) try_layers();
      minimise(free, 0.1);
      arrange(axes_of(best_));
      least_ = assess(best_).first;
    }
    minimise(free, 0.03);
    if (space_.has_depth()) minimise(free, 0.01);  // its axes trade off against each other
    // Part of what one model takes for the survey's anisotropy is local, and is left to the local models.
    best_[kEast] *= 0.6;
    best_[kNorthEast] *= 0.6;
    least_ = assess(best_).first;
    std::erase_if(free, [](Unknown u) { return u >= kEast; });
    if (!given_.axes) minimise(free, 0.1);
    best_[kNugget] += std::log(0.85);  // and so is part of what it takes for noise
    return assess(best_).second;
  }

 private:
  bool is_free(Unknown unknown) const {
    switch (unknown) {
      case kNear:
      case kFar: return !given_.exponents;
      case kBend: return !given_.range;
      case kNugget: return !given_.nugget;
      case kLevel: return has_scale_ && !given_.sill;
      case kEast:
      case kNorthEast: return !given_.axes;
      case kFlatness: return !given_.axes && space_.has_depth();
      default: return !given_.dip && space_.has_depth();
    }
  }

  void arrange(const Variogram& variogram) {
    evidence_.clear();
    const auto most = static_cast<size_t>(kFittedTerms / std::sqrt(static_cast<double>(samples_.size())));
    for (const Readings& sample : samples_)
      evidence_.emplace_back(OrderedSurvey(space_, sample, variogram, probes_), most);
  }

  /// The likelihood is flat where the nugget or the level is far off, so the search must not start there.
  void start() {
    for (const double level : has_scale_ && !given_.sill ? std::vector{-8.0, -4.0, -1.0} : std::vector{0.0}) {
      for (const auto& [near, nugget] : {std::pair{1.2, -4.0}, {1.2, 0.0}, {2.5, -7.0}, {2.5, -2.5}})
        consider({near, 0.3, 1.5, nugget, level});
    }
  }

  /// Layers may lie any way, and the likelihood says nothing of them until the dip is nearly right.
  void try_layers() {
    Guess guess = best_;
    for (const double flatness : {1.5, 3.0, 4.5, 6.0}) {
      guess[kFlatness] = given_.axes ? 0 : flatness;
      consider(guess);
    }
    guess = best_;
    guess[kFlatness] = given_.axes ? 0 : 1.5;
    for (int ring = 1; ring <= 6 && !given_.dip; ++ring) {
      const double angle = 14.5 * kDegree * ring;
      const int count =
          4 * static_cast<int>(std::ceil(5 * std::sin(angle)));  // so that east and north are alike
      for (int i = 0; i < count; ++i) {
        const auto [east, north] = sin_cos(360.0 * i / count);
        guess[kDipEast] = angle * east;
        guess[kDipNorth] = angle * north;
        consider(guess);
      }
    }
  }

  void minimise(const std::vector<Unknown>& free, double tolerance) {
    if (free.empty()) return;
    const double tilt = 0.4 * std::exp(-std::max(best_[kFlatness], 1.0));
    const Guess steps{0.6, 0.6, 1, 1.5, 1, 0.4, 0.4, 0.7, tilt, tilt};
    const Guess least{0.2, -3, -6, -16, -25, -2.5, -2.5, -4, -1.6, -1.6};
    const Guess greatest{6, 1.9, std::max(std::log(3 * extent_ / gap_), 2.5), 6, 4, 2.5, 2.5, 9, 1.6, 1.6};
    const auto pick = [&](const Guess& all, double factor = 1) {
      std::vector<double> some(free.size());
      std::ranges::transform(free, some.begin(), [&](Unknown u) { return factor * all[u]; });
      return some;
    };
    const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimiser(
        nlopt_create(free.size() > 1 ? NLOPT_LN_BOBYQA : NLOPT_LN_NELDERMEAD,
                     static_cast<unsigned>(free.size())),
        nlopt_destroy);
    // No exception may pass through NLopt.
    std::exception_ptr failure;
    std::function<double(const double*)> cost = [&, guess = best_](const double* x) mutable {
      for (size_t i = 0; i < free.size(); ++i) guess[free[i]] = x[i];
      try {
        return consider(guess);
      } catch (...) {
        failure = std::current_exception();
        nlopt_force_stop(optimiser.get());
        return 0.0;
      }
    };
    nlopt_set_min_objective(
        optimiser.get(),
        [](unsigned, const double* x, double*, void* data) { return (*static_cast<decltype(cost)*>(data))(x); },
        &cost);
    nlopt_set_lower_bounds(optimiser.get(), pick(least).data());
    nlopt_set_upper_bounds(optimiser.get(), pick(greatest).data());
    nlopt_set_initial_step(optimiser.get(), pick(steps).data());
    nlopt_set_xtol_abs(optimiser.get(), pick(steps, tolerance).data());
    nlopt_set_maxeval(optimiser.get(), 25 * static_cast<int>(free.size()));
    double reached = 0;
    nlopt_optimize(optimiser.get(), pick(best_).data(), &reached);  // however it ends, `best_` is the best seen
    if (failure) std::rethrow_exception(failure);
  }

  double consider(const Guess& guess) {
    const double cost = assess(guess).first;
    if (cost < least_) std::tie(least_, best_) = std::pair(cost, guess);
    return std::isfinite(cost) ? cost : 1e30;
  }

  Variogram axes_of(const Guess& guess) const {
    const Elongation turned = Elongation(guess[kEast], guess[kNorthEast]) * std::polar(1.0, 2 * heading_);
    const double elongation = std::abs(turned);
    const double azimuth = elongation > 0 ? 180 - std::arg(turned) / kDegree / 2 : 0;
    const auto slope = std::complex(guess[kDipEast], guess[kDipNorth]) * std::polar(1.0, heading_);
    const double tilt = std::abs(slope);
    const ModelAxes axes{std::fmod(azimuth, 180), std::exp(elongation),
                         space_.has_depth() ? std::exp(guess[kFlatness] + elongation / 2) : 1};
    const double lean = tilt > 0 ? std::sin(tilt) / tilt : 0;
    const Dip dip = Dip::across({lean * slope.real(), lean * slope.imag(), std::cos(tilt)});
    return {.axes = given_.axes.value_or(axes), .dip = given_.dip.value_or(dip)};
  }

  std::pair<double, Variogram> assess(const Guess& guess) const {
    Variogram model = axes_of(guess);
    const double gap = gap_ * std::sqrt(model.axes.ratio);
    model.exponents = given_.exponents.value_or({guess[kNear], guess[kFar]});
    model.range = given_.range ? given_.range->amount : gap * std::exp(guess[kBend]);
    const VariogramTable table(model.exponents);
    const double at_gap = table.at(square(gap / model.range));
    model.sill = given_.sill.value_or(variance_ * std::exp(guess[kLevel]) / at_gap);
    const double nugget = given_.nugget ? *given_.nugget / model.sill : at_gap * std::exp(guess[kNugget]);
    TermSums totals;
    for (const Evidence& own : evidence_) {
      if (own.terms.size() == 0) continue;
      const double unit2 = square(own.survey.units().value);
      const SharedModel shared{&table, space_.dims, static_cast<float>(nugget),
                               static_cast<float>(unit2 / model.sill)};
      add_terms(own, own.terms.misses(shared, own.survey.metric_for(model)), unit2, totals);
    }
    // Stated errors are true as they stand, so the local sills must be about the model's.
    if (has_scale_ && totals.count > 0)
      totals.cost += totals.count / 4 * square(totals.log_sills / totals.count - std::log(model.sill));
    if (!has_scale_ && totals.squares > 0) model.sill = totals.squares / totals.count;
    model.nugget = nugget * model.sill;
    return {totals.cost + prior_cost(guess, totals.count), model};
  }

  /// Mild, so that it decides only what the observations leave open. Very few get a rough model, which does
  /// not overshoot; a dip must be worth having, since among many some line up the richest samples by chance.
  double prior_cost(const Guess& guess, double terms) const {
    const double near = 1 + smooth_step(static_cast<double>(samples_[0].size()), 5, 40);
    const double tilt =
        std::exp(std::max(guess[kFlatness], 0.0)) * std::hypot(guess[kDipEast], guess[kDipNorth]);
    return 0.8 * square(guess[kNear] - near) + 1.5 * square(guess[kFar]) + 0.2 * square(guess[kBend] - 2) +
           0.02 * square(guess[kNugget] + 3) + 3 * (square(guess[kEast]) + square(guess[kNorthEast])) +
           0.05 * square(guess[kFlatness]) + (8 + 0.04 * terms) * std::tanh(square(tilt));
  }

  const Space& space_;
  std::span<const Readings> samples_;
  std::vector<Vec> probes_;
  const GivenVariogram& given_;
  double heading_;  ///< Directions count from it, so that a survey that is turned gets the same search.
  bool has_scale_;  ///< Some variance is known, so the sill is not just a factor of all of them.
  std::vector<Evidence> evidence_;
  double gap_ = 1, extent_ = 1, variance_ = 0;
  Guess best_{1, 1};
  double least_ = kInfinity;
};

}  // namespace

void GivenVariogram::bind(Binder& option) {
  option("exponents", exponents);
  option("range", range);
  option("sill", sill);
  option("nugget", nugget);
  option("model-anisotropy", axes);
  option("dip", dip);
}

void GivenVariogram::settle(const Variogram& fitted) {
  exponents = fitted.exponents;
  range = Length{fitted.range};
  sill = fitted.sill;
  nugget = fitted.nugget;
  axes = fitted.axes;
}

Variogram fit_variogram(const Space& space, std::span<const Readings> samples, const GivenVariogram& given) {
  const Variogram fitted =
      given.is_complete(space.has_depth()) ? Variogram() : VariogramSearch(space, samples, given).run();
  const auto to_decimals = [](double number, double per_unit) {
    return std::round(number * per_unit) / per_unit + 0.0;
  };
  return {given.exponents.value_or(
              {to_decimals(fitted.exponents.near, 100), to_decimals(fitted.exponents.far, 100)}),
          given.range.value_or({rounded(fitted.range, 4)}).amount,
          given.sill.value_or(rounded(fitted.sill, 4)),
          given.nugget.value_or(rounded(fitted.nugget, 3)),
          given.axes.value_or({to_decimals(fitted.axes.azimuth, 10), rounded(fitted.axes.ratio, 3),
                               rounded(fitted.axes.z_ratio, 3)}),
          given.dip.value_or(fitted.dip)};
}

}  // namespace grid
