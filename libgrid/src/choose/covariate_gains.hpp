#pragma once

#include "methods/trend/trend.hpp"

namespace grid {

/// The RMSE on held-out sites of a trend and of kriging its residuals, both fitted without them.
struct TrendScores {
  double with_all = 0;
  double with_none = 0;
  std::vector<double> without{};  ///< Each covariate.
};

/// `with_all` alone.
double score_trend(const TrendModel& model, std::span<const SitesPtr> samples);

TrendScores score_covariates(const TrendModel& model, std::span<const SitesPtr> samples);

}  // namespace grid
