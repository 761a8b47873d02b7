#include "methods/trend/whitening.hpp"

namespace grid {

RowMatrix expand_sites(const TrendBasis& basis, const Points& sites) {
  RowMatrix rows(sites.size(), basis.size() + 1);
  for (size_t i = 0; i < sites.size(); ++i) {
    double* const row = rows.row(static_cast<Eigen::Index>(i)).data();
    for (const TrendBasis::Part& part : basis.parts())
      basis.expand(part, Positions(sites.coords)[i], sites.values[part.covariate + 1][i], row);
    row[basis.size()] = sites.values[0][i];
  }
  return rows;
}

NormalEquations::Solution NormalEquations::solve(const TrendModel& model, bool with_covariance) const {
  const Eigen::Index p = products.rows() - 1;
  const double typical_error = count > 0 ? std::exp(log_determinant / count / 2) : 1;
  std::vector<Eigen::Index> used;
  std::vector<double> sizes;
  for (size_t k = 0; k < model.widths.size(); ++k) {
    const TrendBasis::Part& part = model.basis->parts()[k];
    for (size_t j = 0; model.widths[k] > 0 && j < part.count; ++j) {
      used.push_back(static_cast<Eigen::Index>(part.first + j));
      sizes.push_back(model.widths[k] * typical_error);
    }
  }
  const auto scale = Eigen::Map<const Eigen::VectorXd>(sizes.data(), std::ssize(sizes)).asDiagonal();
  Eigen::MatrixXd matrix = scale * products(used, used) * scale;
  matrix.diagonal().array() = (1 + 1e-13) * matrix.diagonal().array() + 1;  // covariates may repeat each other
  const Eigen::LLT<Eigen::MatrixXd> factor(matrix);
  const Eigen::VectorXd right = scale * products(used, p);
  const Eigen::VectorXd found = factor.solve(right);
  Solution solution{Eigen::VectorXd::Zero(p),
                    {},
                    std::max(products(p, p) - right.dot(found), 1e-14 * products(p, p)),
                    log_determinant + 2 * factor.matrixLLT().diagonal().array().log().sum()};
  solution.coefficients(used) = Eigen::VectorXd(scale * found);
  if (with_covariance) {
    solution.covariance.setZero(p, p);
    solution.covariance(used, used) = Eigen::MatrixXd(scale * factor.solve(Eigen::MatrixXd(scale)));
  }
  return solution;
}

Whitening::Whitening(const Sites& sites, const TrendModel& model)
    : order_(sites, sites.values(0), 1500, sites.size() <= 500 ? 24 : 16, model.faults.get()),
      rows_(expand_sites(*model.basis, sites.points())) {}

NormalEquations Whitening::equations(const Covariance& covariance) const {
  const std::vector<std::uint32_t>& targets = order_.targets();
  RowMatrix white = RowMatrix::Zero(std::ssize(targets), rows_.cols());
  NormalEquations equations;
  std::vector<NeighbourLanes> scratch;
  std::vector<BatchLanes> weights(order_.width());
  BatchLanes variances{};
  for (size_t t = 0; t < targets.size() && order_.width() > 0; ++t) {
    if (t % kBatch == 0)
      variances = solve_weights(covariance, order_.batch(t / kBatch, covariance.sill, scratch), weights);
    if (order_.site(t, 0) == Predecessors::kNone) continue;
    auto row = white.row(static_cast<Eigen::Index>(t));
    for (size_t j = 0; j < order_.width() && order_.site(t, j) != Predecessors::kNone; ++j)
      row += weights[j][t % kBatch] * (rows_.row(targets[t]) - rows_.row(order_.site(t, j)));
    const double variance =
        std::max(variances[t % kBatch], covariance.noise()) + order_.noise(t) / covariance.sill;
    row /= std::sqrt(variance);
    equations.log_determinant += std::log(variance);
    ++equations.count;
  }
  equations.products.setZero(rows_.cols(), rows_.cols());
  equations.products.selfadjointView<Eigen::Lower>().rankUpdate(white.transpose());
  equations.products.triangularView<Eigen::StrictlyUpper>() = equations.products.transpose();
  return equations;
}

}  // namespace grid
