#pragma once

#include "engine/design.hpp"
#include "methods/trend/trend.hpp"

namespace grid {

/// Takes the covariates' trend off variables that share one model of it.
class Detrending {
 public:
  /// Fits the model to some of the variables, the fullest first. For `auto`, it also tries the covariates, and
  /// reports what they gain.
  Detrending(Design& design, std::span<const size_t> variables);

  struct Residuals {
    SourcePtr sites;                              ///< With one channel.
    std::shared_ptr<const CovariateTrend> trend;  ///< Null if no covariate is used.
    decltype(FitContext::refit_trend) refit;      ///< Empty if the sites are too many to matter one by one.
  };
  Residuals apply(size_t variable) const;

 private:
  void try_covariates(const std::vector<SitesPtr>& samples, const std::string& subject, RunReport& remarks);

  const Dataset& dataset_;
  std::optional<TrendModel> model_;
};

}  // namespace grid
