#include "methods/trend/trend.hpp"

#include <mutex>
#include <numeric>

#include "core/parallel.hpp"
#include "methods/trend/whitening.hpp"

namespace grid {
namespace {

/// Ordinary kriging of the basis, and of the values, from some of the sites.
class BasisKriging {
 public:
  BasisKriging(const Sites& sites, const RowMatrix& rows, const Covariance& covariance,
               std::vector<std::uint32_t> members)
      : at_(sites.positions()),
        shape_(covariance.shape),
        metric_(covariance.metric()),
        members_(std::move(members)) {
    const Eigen::Index n = std::ssize(members_);
    Eigen::MatrixXd matrix(n, n);
    for (Eigen::Index i = 0; i < n; ++i) {
      const std::uint32_t site = members_[static_cast<size_t>(i)];
      matrix.col(i).head(i + 1) = correlations(at_[site], i + 1);
      matrix(i, i) += covariance.noise() + sites.noise(site) / covariance.sill;
    }
    const Eigen::LDLT<Eigen::MatrixXd, Eigen::Upper> factor(matrix);
    const Eigen::VectorXd of_ones = factor.solve(Eigen::VectorXd::Ones(n));
    Eigen::MatrixXd centred = rows(members_, Eigen::seqN(0, rows.cols()));
    means_ = centred.transpose() * of_ones / of_ones.sum();
    centred.rowwise() -= means_.transpose();
    solved_ = factor.solve(centred);
    equations_ = {centred.transpose() * solved_, 0, static_cast<double>(n - 1)};
  }

  const std::vector<std::uint32_t>& members() const { return members_; }
  const NormalEquations& equations() const { return equations_; }

  /// What the sites do not tell of the basis at a position.
  Eigen::VectorXd surprise(const Vec& position, const Eigen::VectorXd& basis) const {
    return basis - (means_ + solved_.transpose() * correlations(position, solved_.rows())).head(basis.size());
  }

 private:
  Eigen::VectorXd correlations(const Vec& p, Eigen::Index count) const {
    Eigen::VectorXd k(count);
    for (Eigen::Index i = 0; i < count; ++i) {
      const Vec q = at_[members_[static_cast<size_t>(i)]];
      const Vec h{metric_[0] * (q[0] - p[0]) + metric_[1] * (q[1] - p[1]),
                  metric_[2] * (q[0] - p[0]) + metric_[3] * (q[1] - p[1]), metric_[4] * (q[2] - p[2])};
      k[i] = correlation(shape_, std::sqrt(squared_distance(h, {})));
    }
    return k;
  }

  Positions at_;
  Shape shape_;
  Metric metric_;
  std::vector<std::uint32_t> members_;
  Eigen::VectorXd means_;
  Eigen::MatrixXd solved_;
  NormalEquations equations_;
};

/// Expands the parts that are used into `row`, and returns the trend.
double trend_at(const TrendModel& model, const Eigen::VectorXd& coefficients, const Vec& position,
                std::span<const Column> covariates, size_t i, Eigen::VectorXd& row) {
  for (size_t k = 0; k < model.widths.size(); ++k) {
    const TrendBasis::Part& part = model.basis->parts()[k];
    if (model.widths[k] > 0) model.basis->expand(part, position, covariates[part.covariate][i], row.data());
  }
  return row.dot(coefficients);
}

}  // namespace

struct CovariateTrend::Coefficients {
  NormalEquations::Solution fit;
  double sill = 1;
  std::optional<BasisKriging> from_all;

  std::once_flag is_indexed;
  std::optional<PointTree> tree;
  RowMatrix rows;
};

CovariateTrend::CovariateTrend(TrendModel model, SitesPtr sample)
    : model_(std::move(model)), sample_(std::move(sample)), own_(std::make_unique<Coefficients>()) {
  if (model_.drift == 0 && sample_->size() <= kMostForTrend) {
    std::vector<std::uint32_t> all(sample_->size());
    std::iota(all.begin(), all.end(), 0);
    own_->from_all.emplace(*sample_, expand_sites(*model_.basis, sample_->points()), model_.covariance,
                           std::move(all));
  }
  const NormalEquations equations =
      own_->from_all ? own_->from_all->equations() : Whitening(*sample_, model_).equations(model_.covariance);
  own_->fit = equations.solve(model_, true);
  own_->sill = model_.drift || sample_->has_errors() ? model_.covariance.sill
                                                     : own_->fit.squares / std::max(equations.count, 1.0);
}

CovariateTrend::~CovariateTrend() = default;

Column CovariateTrend::residuals(const Points& sites) const {
  Column left = sites.values[0];
  parallel_ranges(left.size(), 1 << 12, [&](size_t first, size_t last) {
    Eigen::VectorXd row = Eigen::VectorXd::Zero(own_->fit.coefficients.size());
    for (size_t i = first; i < last; ++i)
      left[i] -= trend_at(model_, own_->fit.coefficients, Positions(sites.coords)[i],
                          std::span(sites.values).subspan(1), i, row);
  });
  return left;
}

void CovariateTrend::add_to(const Positions& at, const std::vector<Column>& covariates, double* values,
                            double* variances) const {
  const NormalEquations::Solution& fit = own_->fit;
  Eigen::VectorXd row = Eigen::VectorXd::Zero(fit.coefficients.size());
  const size_t neighbours = model_.drift.value_or(0);
  if (neighbours == 0 && (!variances || own_->from_all)) {
    for (size_t i = 0; i < at.size; ++i) {
      values[i] += trend_at(model_, fit.coefficients, at[i], covariates, i, row);
      if (!variances || !own_->from_all) continue;
      const Eigen::VectorXd surprise = own_->from_all->surprise(at[i], row);
      variances[i] = own_->sill * surprise.dot(fit.covariance * surprise);
    }
    return;
  }
  std::call_once(own_->is_indexed, [&] {
    own_->tree.emplace(*sample_, kLeafSize);
    own_->rows = expand_sites(*model_.basis, sample_->points());
  });
  std::optional<BasisKriging> local;
  NormalEquations::Solution own_fit;
  const size_t count = std::min(neighbours > 0 ? neighbours : 16, sample_->size());
  for_each_neighbourhood(*own_->tree, sample_->positions(), at, count, [&](size_t i, Neighbours near) {
    std::vector<std::uint32_t> members(near.size());
    std::ranges::transform(near, members.begin(), &PointTree::Neighbour::second);
    std::ranges::sort(members);
    if (!local || local->members() != members) {
      local.emplace(*sample_, own_->rows, model_.covariance, std::move(members));
      if (neighbours > 0) own_fit = local->equations().solve(model_, true);
    }
    values[i] += trend_at(model_, fit.coefficients, at[i], covariates, i, row);
    const Eigen::VectorXd surprise = local->surprise(at[i], row);
    // With the residuals kriged from the same neighbours, this is kriging with a drift fitted to them alone.
    if (neighbours > 0) values[i] += surprise.dot(own_fit.coefficients - fit.coefficients);
    if (variances)
      variances[i] = own_->sill * surprise.dot((neighbours > 0 ? own_fit : fit).covariance * surprise);
  });
}

}  // namespace grid
