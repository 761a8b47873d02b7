/// What shows when each site is predicted from the others: around it, and in the survey as a whole.
#pragma once

#include "methods/kriging/on_demand.hpp"
#include "methods/legacy/pattern/surroundings.hpp"

namespace grid {

/// Differences of values are over the fitted model's standard error at a sill of 1, so that sites with near and
/// with distant neighbours compare.
struct Residual {
  double error = 0;  ///< The site's value less the fitted model's estimate.
  std::array<double, kPredictors>
      rival{};          ///< Each estimate less that one; for `kFitted`, the local mean's lead.
  double variance = 0;  ///< In sills.
  Arrow gradient;       ///< For a range.
};

/// Of all sites, each computed when first needed. Thread-safe.
class Residuals {
 public:
  Residuals(SitesPtr sites, const Covariance& covariance);

  const Residual& operator[](std::uint32_t site) const;
  const Covariance& covariance() const { return covariance_; }
  void for_each_surroundings(const Positions& at, bool skips_own,
                             const std::function<void(size_t, const Surroundings&)>& visit) const {
    grid::for_each_surroundings(*sites_, tree_, covariance_, at, skips_own, visit);
  }

 private:
  SitesPtr sites_;
  PointTree tree_;
  Covariance covariance_;
  OnDemand<Residual> residuals_;
};

/// The kind of survey.
struct SurveySummary {
  static constexpr size_t kStatistics = 14;

  double mean = 0;
  double spread = 0;  ///< 0 if the values are all the same.
  double least = 0;
  double greatest = 0;
  double error = 0;  ///< The RMS of `Residual::error`.
  /// Pure numbers of about unit size, such as the skewness, and whether errors grow with the values.
  std::array<double, kStatistics> statistics{};

  /// From a sample, if the sites are many.
  static SurveySummary of(const SiteSource& sites, const Covariance& covariance);
};

}  // namespace grid
