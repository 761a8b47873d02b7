#pragma once
/// A trend in covariates by generalised least squares: value = Σ βⱼ·fⱼ(covariates, place) + a correlated
/// residual. Each part's β has a normal prior, whose width the likelihood sets; a part that the data do not
/// support shrinks to nothing. The sites here hold their value, and then the covariates.

#include <optional>

#include "core/sites.hpp"
#include "methods/kriging/covariance.hpp"
#include "methods/trend/basis.hpp"

namespace grid {

class Faults;

/// A trend is fitted on so many sites.
inline constexpr size_t kMostForTrend = 3000;

/// All of a trend but its coefficients; several steps can share it.
struct TrendModel {
  std::shared_ptr<const TrendBasis> basis{};
  std::shared_ptr<const Faults> faults{};
  Covariance covariance{};  ///< Of the residuals.
  std::vector<double>
      widths{};  ///< For each part: the prior's, in errors of a residual's prediction; −1 bars it.
  /// The textbook's external drift, with no prior; from so many neighbours, or 0 for all.
  std::optional<size_t> drift{};
};

TrendModel fit_trend_model(std::span<const SitesPtr> samples, const std::vector<bool>& classes, bool flexible,
                           const std::shared_ptr<const Faults>& faults);
/// The same, fitted anew without the covariates that are flagged.
TrendModel without_covariates(TrendModel model, const std::vector<bool>& dropped,
                              std::span<const SitesPtr> samples);
TrendModel drift_model(const Sites& sample, const std::vector<bool>& classes, const Covariance& covariance,
                       size_t neighbours);

class CovariateTrend {
 public:
  /// `sample` must be all the sites for a drift from neighbours.
  CovariateTrend(TrendModel model, SitesPtr sample);
  ~CovariateTrend();
  CovariateTrend(const CovariateTrend&) = delete;
  CovariateTrend& operator=(const CovariateTrend&) = delete;

  const TrendModel& model() const { return model_; }
  /// What the trend leaves of the sites' values.
  Column residuals(const Points& sites) const;
  /// Adds the trend to `values`, and gives the variance that its coefficients add, unless `variances` is null.
  void add_to(const Positions& at, const std::vector<Column>& covariates, double* values,
              double* variances) const;

 private:
  struct Coefficients;

  TrendModel model_;
  SitesPtr sample_;
  std::unique_ptr<Coefficients> own_;
};

}  // namespace grid
