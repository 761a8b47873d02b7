#pragma once

#include <Eigen/Dense>

#include "methods/kriging/predecessors.hpp"
#include "methods/trend/trend.hpp"

namespace grid {

using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// For each site, the basis and then its value.
RowMatrix expand_sites(const TrendBasis& basis, const Points& sites);

/// The products of those columns, with the correlation between sites and any constant taken out.
struct NormalEquations {
  Eigen::MatrixXd products;
  double log_determinant = 0;  ///< Of the correlations.
  double count = 0;

  struct Solution {
    Eigen::VectorXd coefficients;
    Eigen::MatrixXd covariance;  ///< In sills; only if asked for.
    double squares = 0;
    double log_determinant = 0;  ///< With the prior's share.
  };
  Solution solve(const TrendModel& model, bool with_covariance = false) const;
};

/// Each site less its kriging estimate from its nearest predecessors.
class Whitening {
 public:
  Whitening(const Sites& sites, const TrendModel& model);

  NormalEquations equations(const Covariance& covariance) const;

 private:
  Predecessors order_;
  RowMatrix rows_;
};

}  // namespace grid
