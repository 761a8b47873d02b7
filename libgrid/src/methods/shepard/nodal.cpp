#include "methods/shepard/nodal.hpp"

#include <Eigen/Eigenvalues>

#include "core/parallel.hpp"
#include "methods/neighbours/candidates.hpp"

namespace grid {
namespace {

/// Fits one site after another. Neighbour 0 is the site itself, so indices are those of Renka's paper.
template <size_t Dims>
class NodalFitter {
 public:
  NodalFitter(const Sites& sites, const PointTree& tree, const NodalSettings& settings, NodalFunctions& result)
      : sites_(sites),
        at_(sites.positions()),
        tree_(tree),
        settings_(settings),
        most_(std::min(settings.most, sites.size() - 1)),
        result_(result) {}

  void fit(size_t site, Neighbours first_neighbours) {
    site_ = site;
    near_ = first_neighbours;
    const double blend_radius = cut(settings_.blend_count).radius;
    Cut reach = cut(settings_.fit_count);
    double variance = 0;
    for (size_t j = 1; j <= reach.count; ++j) variance += near_[j].first / static_cast<double>(reach.count);
    inverse_scale_ = 1 / std::sqrt(variance);
    rows_.clear();
    weights_.clear();
    add_neighbours(reach);

    const auto accepted = [&] { return reach.radius * factorise(0) >= kLeastPivot; };
    bool determined = accepted();
    // Earlier equations keep their weights, and the first enlargement may skip one step: both as in the
    // original.
    for (bool first = true; !determined && reach.count < most_; first = false) {
      const bool skips =
          first && std::min(most_, 1 + cut(std::max(settings_.fit_count, settings_.blend_count)).count) >=
                       reach.count + 2;
      reach = cut(reach.count + (skips ? 2 : 1));
      add_neighbours(reach);
      determined = accepted();
    }
    if (!determined && settings_.renka_damping) damp_curvature(1);
    result_.radii[site] = blend_radius;
    failed_.assign(sites_.channels(), true);
    if (determined || (settings_.renka_damping && accepted())) {
      for (size_t channel = 0; channel < sites_.channels(); ++channel) {
        if (channel > 0 && channel % kSides == 0) factorise(channel);
        back_substitute(channel);
        failed_[channel] = !settings_.renka_damping && is_wild(channel, reach);
      }
    }
    const bool any_failed = std::ranges::find(failed_, true) != failed_.end();
    result_.damped[site] = determined && !any_failed ? 0 : 1;
    if (any_failed) drop_degree(reach);
    for (size_t channel = 0; any_failed && channel < sites_.channels(); ++channel) {
      if (channel % kSides == 0) factorise(channel);
      if (failed_[channel]) back_substitute(channel);
    }
  }

 private:
  static constexpr size_t kTerms = nodal_terms(Dims);
  static constexpr size_t kSides = Dims == 2 ? 1 : 3;  ///< Channels solved at once, filling the row's vectors.
  static constexpr double kLeastPivot = 0.01;
  using Row = std::array<double, kTerms + kSides>;

  struct Cut {
    size_t count;
    double radius;
  };

  /// The neighbours up to the first step in distance after the n-th, and the distance of the first left out.
  Cut cut(size_t n) {
    for (size_t j = std::min(n + 1, most_); j <= most_; ++j) {
      if (j >= near_.size()) {
        tree_.nearest(at_[site_], most_ + 1, all_);
        near_ = all_;
      }
      if (j > n && (near_[j].first - near_[j - 1].first) / near_[j].first >= 1e-5)
        return {j - 1, std::sqrt(near_[j].first)};
    }
    return {most_, std::sqrt(1.1 * near_[most_].first)};
  }

  void add_neighbours(const Cut& reach, double least_distance = 1e-150) {
    for (size_t j = rows_.size() + 1; j <= reach.count; ++j) {
      const double distance = std::max(std::sqrt(near_[j].first), least_distance);
      const double w = (reach.radius - distance) / (reach.radius * distance);
      const auto offset = [&](size_t a) {
        return (at_.axis[a][near_[j].second] - at_.axis[a][site_]) * inverse_scale_;
      };
      const double a = offset(0);
      const double b = offset(1);
      if constexpr (Dims == 2) {
        rows_.push_back({w * a * a, w * a * b, w * b * b, w * a, w * b});
      } else {
        const double c = offset(2);
        rows_.push_back(
            {w * a * a, w * a * b, w * b * b, w * a * c, w * b * c, w * c * c, w * a, w * b, w * c});
      }
      weights_.push_back(w);
    }
  }

  void damp_curvature(double weight) {
    for (size_t term = 0; term < kTerms - Dims; ++term) rows_.emplace_back()[term] = weight;
  }

  /// Little more than a plane, level in the directions in which the neighbours do not spread.
  void drop_degree(const Cut& reach) {
    rows_.clear();
    weights_.clear();
    // Along a drill hole the nearest neighbour's noise would set the slope, so all near ones weigh alike.
    add_neighbours(reach, reach.radius / 2);
    using Matrix = Eigen::Matrix<double, Dims, Dims>;
    using Vector = Eigen::Matrix<double, Dims, 1>;
    Matrix spread = Matrix::Zero();
    for (const Row& row : rows_)
      spread += Vector(&row[kTerms - Dims]) * Vector(&row[kTerms - Dims]).transpose();
    Eigen::SelfAdjointEigenSolver<Matrix> axes;
    axes.computeDirect(spread);
    const double firm = 30 / reach.radius;
    for (Eigen::Index axis = 0; axis < spread.rows(); ++axis) {
      if (axes.eigenvalues()[axis] > 0.02 * spread.trace()) continue;
      Eigen::Map<Vector>(&rows_.emplace_back()[kTerms - Dims]) = firm * axes.eigenvectors().col(axis);
    }
    damp_curvature(firm);
  }

  /// Modified Gram–Schmidt without pivoting, on the matrix with some channels' right-hand sides beside it.
  /// Whole rows are updated at once, which vectorises without any sum across lanes. Returns the least |Rᵢᵢ|.
  double factorise(size_t first_channel) {
    work_ = rows_;
    for (size_t side = 0; side < kSides && first_channel + side < sites_.channels(); ++side) {
      const Column& values = sites_.values(first_channel + side);
      for (size_t j = 0; j < weights_.size(); ++j)
        work_[j][kTerms + side] = weights_[j] * (values[near_[j + 1].second] - values[site_]);
    }
    double least = kInfinity;
    [&]<size_t... Term>(std::index_sequence<Term...>) {
      ((least = std::min(least, eliminate<Term>())), ...);
    }
    (std::make_index_sequence<kTerms>());
    return std::sqrt(least);
  }

  template <size_t Term>
  double eliminate() {
    constexpr size_t kFrom = Term / 2 * 2;
    Row products{};
    for (const Row& row : work_) {
      for (size_t k = kFrom; k < row.size(); ++k) products[k] += row[Term] * row[k];
    }
    const double norm2 = products[Term];
    const double inverse = norm2 > 0 ? 1 / norm2 : 0;
    for (double& product : products) product *= inverse;
    unit_upper_[Term] = products;
    unit_upper_[Term][Term] = inverse;
    for (Row& row : work_) {
      const double own = row[Term];
      for (size_t k = kFrom; k < row.size(); ++k) row[k] -= own * products[k];
    }
    return norm2;
  }

  /// Neighbours along two or three lines can pass Renka's test of the pivots and still magnify noise a
  /// millionfold. That shows in a function that rises far more within its radius than any neighbour does.
  bool is_wild(size_t channel, const Cut& reach) const {
    const Column& values = sites_.values(channel);
    double spread = 0;
    for (size_t j = 1; j <= reach.count; ++j)
      spread = std::max(spread, std::abs(values[near_[j].second] - values[site_]));
    const double* terms = &result_.coefficients[(site_ * sites_.channels() + channel) * kTerms];
    double rise = 0;
    for (size_t term = 0; term < kTerms; ++term)
      rise =
          std::max(rise, std::abs(terms[term]) * (term < kTerms - Dims ? square(reach.radius) : reach.radius));
    return rise > 20 * spread && inverse_norm() > 30 * reach.radius;
  }

  /// The Frobenius norm of R⁻¹.
  double inverse_norm() const {
    double sum = 0;
    for (size_t column = 0; column < kTerms; ++column) {
      std::array<double, kTerms> inverse{};
      inverse[column] = 1;
      double squares = 1;
      for (size_t row = column; row-- > 0;) {
        for (size_t k = row + 1; k <= column; ++k) inverse[row] -= unit_upper_[row][k] * inverse[k];
        squares += square(inverse[row]);
      }
      sum += squares * unit_upper_[column][column];
    }
    return std::sqrt(sum);
  }

  void back_substitute(size_t channel) {
    double* solution = &result_.coefficients[(site_ * sites_.channels() + channel) * kTerms];
    for (size_t term = kTerms; term-- > 0;) {
      solution[term] = unit_upper_[term][kTerms + channel % kSides];
      for (size_t later = term + 1; later < kTerms; ++later)
        solution[term] -= unit_upper_[term][later] * solution[later];
    }
    for (size_t term = 0; term < kTerms; ++term)
      solution[term] *= term < kTerms - Dims ? square(inverse_scale_) : inverse_scale_;
  }

  const Sites& sites_;
  Positions at_;
  const PointTree& tree_;
  NodalSettings settings_;
  size_t most_;
  NodalFunctions& result_;
  size_t site_ = 0;
  Neighbours near_;
  std::vector<PointTree::Neighbour> all_;
  double inverse_scale_ = 1;
  std::vector<Row> rows_;
  std::vector<Row> work_;
  std::vector<double> weights_;
  std::vector<bool> failed_;
  std::array<Row, kTerms> unit_upper_{};  ///< R over its diagonal, which holds 1/Rᵢᵢ² instead.
};

template <size_t Dims>
void fit_all(const Sites& sites, const PointTree& tree, const NodalSettings& settings,
             const std::vector<bool>& dormant, NodalFunctions& result) {
  const size_t usual = std::min(std::max(settings.fit_count, settings.blend_count) + 1, settings.most) + 1;
  parallel_ranges(sites.size(), 2048, [&](size_t first, size_t last) {
    NodalFitter<Dims> fitter(sites, tree, settings, result);
    for_each_neighbourhood(tree, sites.positions(), sites.positions().slice(first, last - first), usual,
                           [&](size_t i, Neighbours near) {
                             if (dormant.empty() || !dormant[first + i]) fitter.fit(first + i, near);
                           });
  });
}

}  // namespace

NodalFunctions fit_nodal_functions(const Sites& sites, const PointTree& tree, const NodalSettings& settings,
                                   const std::vector<bool>& dormant) {
  NodalFunctions result{Column(sites.size(), 0.0),
                        Column(sites.size() * sites.channels() * nodal_terms(sites.dims())),
                        Array<char>(sites.size(), 0)};
  (sites.dims() == 2 ? fit_all<2> : fit_all<3>)(sites, tree, settings, dormant, result);
  return result;
}

}  // namespace grid
