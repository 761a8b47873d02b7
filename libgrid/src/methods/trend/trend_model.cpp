#include "core/parallel.hpp"
#include "methods/minimise.hpp"
#include "methods/trend/whitening.hpp"

namespace grid {
namespace {

using Kind = TrendBasis::Part::Kind;

constexpr double kNoPrior = 1e6;

/// Alternates between the residuals' covariance, which is optimised, and the parts' widths, which are averaged
/// over their posterior. Their likeliest values are 0 or far too large as often as not.
class ModelSearch {
 public:
  ModelSearch(TrendModel model, std::span<const SitesPtr> samples)
      : model_(std::move(model)), has_errors_(samples[0]->has_errors()), extent_(samples[0]->box().diagonal()) {
    for (const SitesPtr& sample : samples) {
      const auto [least, greatest] = std::ranges::minmax(sample->values(0));
      if (least < greatest) samples_.push_back(std::make_shared<Whitening>(*sample, model_));
      level_ = std::max(level_, square(greatest - least) / 16);
    }
  }

  TrendModel run(bool is_first) {
    if (samples_.empty()) return model_;
    std::vector<ModelSearch> shapes(is_first ? 2 : 1, *this);
    parallel_for(shapes.size(), [&](size_t s) {
      if (is_first)
        shapes[s].model_.covariance = {s == 0 ? Shape::Exponential : Shape::Matern32, 0.08 * extent_,
                                       0.1 * level_, 0.0135 * level_};
      shapes[s].fit_covariance();
      if (is_first) shapes[s].fit_widths();
    });
    ModelSearch& best = *std::ranges::min_element(shapes, {}, &ModelSearch::cost_);
    if (is_first) best.fit_covariance();
    best.fit_widths();
    return best.model_;
  }

 private:
  std::vector<NormalEquations> equations(const Covariance& covariance) const {
    std::vector<NormalEquations> all(samples_.size());
    parallel_for(all.size(), [&](size_t s) { all[s] = samples_[s]->equations(covariance); });
    return all;
  }

  /// Minus twice the log likelihood. Without errors, each sample has the sill that suits it best.
  double cost_of(const std::vector<NormalEquations>& all, double sill) const {
    double cost = 0;
    for (const NormalEquations& own : all) {
      if (own.products.diagonal().tail<1>()[0] == 0) continue;
      const NormalEquations::Solution fit = own.solve(model_);
      cost += fit.log_determinant + (has_errors_ ? own.count * std::log(sill) + fit.squares / sill
                                                 : own.count * std::log(fit.squares));
    }
    return std::isfinite(cost) ? cost : 1e300;
  }

  double consider(const double* x) {
    Covariance trial = model_.covariance;
    trial.range = extent_ * std::exp(x[0]);
    if (has_errors_) trial.sill = level_ * std::exp(x[2]);
    trial.nugget = trial.sill * std::exp(x[1]);
    const double cost = cost_of(equations(trial), trial.sill) + square(std::max(x[0], 0.0));
    if (cost < cost_) std::tie(cost_, model_.covariance) = std::pair(cost, trial);
    return cost;
  }

  void fit_covariance() {
    const Covariance& now = model_.covariance;
    MinimumSearch search{
        .start = {std::log(now.range / extent_), std::log(now.noise()), std::log(now.sill / level_)},
        .least = {-9, -16, -30},
        .greatest = {2, 4, 8},
        .steps = {1, 1.5, 1.5},
        .most_trials = has_errors_ ? 60U : 28U};
    search.start.resize(has_errors_ ? 3 : 2);
    for (size_t k = 0; k < search.start.size(); ++k)
      search.start[k] = std::clamp(search.start[k], search.least[k], search.greatest[k]);
    cost_ = kInfinity;
    minimise([this](std::span<const double> x) { return consider(x.data()); }, search);
  }

  void fit_widths() {
    const std::vector<NormalEquations> all = equations(model_.covariance);
    for (size_t turn = 0; turn < 2 * model_.widths.size(); ++turn) {
      const size_t k = turn % model_.widths.size();
      if (model_.widths[k] >= 0) model_.widths[k] = mean_width(all, k);
    }
    cost_ = cost_of(all, model_.covariance.sill);
  }

  double mean_width(const std::vector<NormalEquations>& all, size_t part) {
    const Kind kind = model_.basis->parts()[part].kind;
    const bool is_main = kind == Kind::Straight || kind == Kind::Classes;
    // A width and its prior weight. A line must be free to explain the values wholly.
    std::vector<std::pair<double, double>> widths{
        {0, is_main ? 1 : 3}, {0.1, 1},   {0.2, 1},   {0.4, 1},    {0.8, 1},
        {1.6, 0.6},           {3.2, 0.3}, {6.4, 0.1}, {12.8, 0.03}};
    if (is_main) widths.insert(widths.end(), {{50, 0.02}, {500, 0.01}, {1e4, 0.01}, {kNoPrior, 0.01}});
    std::vector<double> costs;
    for (const auto& entry : widths) {
      model_.widths[part] = entry.first;
      costs.push_back(cost_of(all, model_.covariance.sill));
    }
    const double least = std::ranges::min(costs);
    double roots = 0;
    double total = 0;
    for (size_t k = 0; k < widths.size(); ++k) {
      const double weight = widths[k].second * std::exp((least - costs[k]) / 2);
      roots += weight * std::sqrt(widths[k].first);
      total += weight;
    }
    return square(roots / total) > 0.01 ? square(roots / total) : 0;
  }

  TrendModel model_;
  bool has_errors_;
  double extent_;
  double level_ = 0;  ///< About the variance of the values.
  std::vector<std::shared_ptr<const Whitening>> samples_;
  double cost_ = kInfinity;
};

}  // namespace

TrendModel fit_trend_model(std::span<const SitesPtr> samples, const std::vector<bool>& classes, bool flexible,
                           const std::shared_ptr<const Faults>& faults) {
  constexpr std::ptrdiff_t kMostFlexible = 6;  // the work grows with the fourth power
  Points all;
  for (const SitesPtr& sample : samples) sample->append_to(all, 0, sample->size());
  TrendModel model{std::make_shared<TrendBasis>(
                       all, classes, flexible && std::ranges::count(classes, false) <= kMostFlexible),
                   faults};
  for (const TrendBasis::Part& part : model.basis->parts())
    model.widths.push_back(part.kind == Kind::Straight || part.kind == Kind::Classes ? 3 : 0.1);
  return ModelSearch(std::move(model), samples).run(true);
}

TrendModel without_covariates(TrendModel model, const std::vector<bool>& dropped,
                              std::span<const SitesPtr> samples) {
  for (size_t k = 0; k < model.widths.size(); ++k) {
    if (dropped[model.basis->parts()[k].covariate]) model.widths[k] = -1;
  }
  return ModelSearch(std::move(model), samples).run(false);
}

TrendModel drift_model(const Sites& sample, const std::vector<bool>& classes, const Covariance& covariance,
                       size_t neighbours) {
  const auto basis = std::make_shared<TrendBasis>(sample.points(), classes, false);
  return {basis, nullptr, covariance, std::vector(basis->parts().size(), kNoPrior), neighbours};
}

}  // namespace grid
