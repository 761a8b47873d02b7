#include "methods/kriging/global.hpp"

#include <Eigen/Cholesky>
#include <map>

#include "core/parallel.hpp"
#include "methods/kriging/kernels.hpp"
#include "methods/kriging/local.hpp"
#include "methods/nearest.hpp"

namespace grid {
namespace {

std::array<BatchLanes, 3> lanes_of(const Positions& at, size_t first) {
  std::array<BatchLanes, 3> lanes{};
  for (size_t lane = 0; lane < kBatch; ++lane) {
    for (size_t a = 0; a < 3; ++a) lanes[a][lane] = at[std::min(first + lane, at.size - 1)][a];
  }
  return lanes;
}

std::span<const double> span_of(const Eigen::VectorXd& vector) {
  return {vector.data(), static_cast<size_t>(vector.size())};
}

/// K = UᵀU, and the solutions that every prediction needs.
struct System {
  Eigen::MatrixXd upper;
  Eigen::VectorXd values;
  Eigen::VectorXd of_ones;    ///< K⁻¹1
  Eigen::VectorXd of_values;  ///< K⁻¹(z − mean)
  double mean = 0;
  double noise = 0;

  System(const Sites& sites, const Covariance& covariance) : noise(covariance.noise()) {
    const auto n = static_cast<Eigen::Index>(sites.size());
    // A matrix that rounding has made indefinite gets a larger nugget, until it factorises.
    for (upper.resize(n, n);; noise *= 10) {
      parallel_ranges(sites.size(), kBatch, [&](size_t first, size_t last) {
        std::vector<BatchLanes> columns(last);
        correlate(covariance, sites.positions().slice(0, last), lanes_of(sites.positions(), first),
                  columns.data());
        for (size_t column = first; column < last; ++column) {
          double* out = upper.col(static_cast<Eigen::Index>(column)).data();
          for (size_t row = 0; row <= column; ++row)
            out[row] =
                columns[row][column - first] + (row == column ? noise + sites.noise(row) / covariance.sill : 0);
        }
      });
      if (Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>, Eigen::Upper>(upper).info() == Eigen::Success) break;
    }
    of_ones = solve(Eigen::VectorXd::Ones(n));
    take(sites.values(0));
  }

  void take(const Column& column) {
    values = Eigen::Map<const Eigen::VectorXd>(column.data(), of_ones.size());
    mean = values[0] + of_ones.dot((values.array() - values[0]).matrix()) / of_ones.sum();
    of_values = solve(values.array() - mean);
  }

  Eigen::VectorXd solve(const Eigen::VectorXd& b) const {
    const auto u = upper.triangularView<Eigen::Upper>();
    return u.solve(u.transpose().solve(b));
  }
};

class GlobalSurface final : public Surface {
 public:
  GlobalSurface(const SitesPtr& sites, const Covariance& covariance, bool errors)
      : nearest_(sites), covariance_(covariance), system_(*sites, covariance), errors_(errors) {
    constexpr size_t kMostForVariance = 500;
    if (errors && sites->size() > kMostForVariance)
      local_errors_ = local_kriging(sites, covariance, {.neighbours = 48, .errors = true});
    if (!errors_ || local_errors_) system_.upper.resize(0, 0);
  }

  size_t bands() const override { return errors_ ? 2 : 1; }

  void evaluate(const Positions& at, Bands out) const override {
    const Sites& sites = nearest_.sites();
    Column local(local_errors_ ? 2 * at.size : 0);
    if (local_errors_) local_errors_->evaluate(at, {local.data(), at.size});
    std::vector<BatchLanes> k(sites.size());
    NearestSites::Hit hit;
    for (size_t first = 0; first < at.size; first += kBatch) {
      correlate(covariance_, sites.positions(), lanes_of(at, first), k.data());
      const BatchLanes rises = weighted_sum(span_of(system_.of_values), k.data());
      const BatchLanes variances = errors_ && !local_errors_ ? variances_of(k) : BatchLanes{};
      for (size_t i = first; i < std::min(first + kBatch, at.size); ++i) {
        hit = nearest_.find(at[i], hit.site);
        const double error = local_errors_ ? local[at.size + i] : std::sqrt(variances[i - first]);
        const auto result = coincide(at[i], hit.squared_distance) && sites.noise(hit.site) == 0
                                ? std::array{sites.values(0)[hit.site], 0.0}
                                : std::array{system_.mean + rises[i - first], error};
        for (size_t b = 0; b < bands(); ++b) out[b][i] = result[b];
      }
    }
  }

 private:
  /// Overwrites the correlations with U⁻ᵀk.
  BatchLanes variances_of(std::vector<BatchLanes>& k) const {
    const BatchLanes explained = weighted_sum(span_of(system_.of_ones), k.data());
    BatchLanes variances{};
    for (size_t i = 0; i < k.size(); ++i) {
      const double* column = system_.upper.col(static_cast<Eigen::Index>(i)).data();
      const BatchLanes earlier = weighted_sum({column, i}, k.data());
      for (size_t lane = 0; lane < kBatch; ++lane)
        variances[lane] -= square(k[i][lane] = (k[i][lane] - earlier[lane]) / column[i]);
    }
    const double precision = system_.of_ones.sum();
    for (size_t lane = 0; lane < kBatch; ++lane) {
      variances[lane] =
          covariance_.sill *
          std::max(variances[lane] + 1 + system_.noise + square(1 - explained[lane]) / precision, 0.0);
    }
    return variances;
  }

  NearestSites nearest_;
  Covariance covariance_;
  System system_;
  SurfacePtr local_errors_;
  bool errors_;
};

class SharedSurface final : public Surface {
 public:
  SharedSurface(std::span<const SitesPtr> steps, const Covariance& covariance)
      : nearest_(union_of(steps)), covariance_(covariance), steps_(steps.size()) {
    const Sites& all = nearest_.sites();
    std::map<std::pair<std::vector<Column>, Column>, std::vector<size_t>> alike;
    for (size_t s = 0; s < steps.size(); ++s)
      alike[{steps[s]->points().coords, steps[s]->points().errors}].push_back(s);
    parallel_for(alike.size(), [&](size_t group) {
      const std::vector<size_t>& members = std::next(alike.begin(), static_cast<std::ptrdiff_t>(group))->second;
      const Sites& sites = *steps[members[0]];
      std::vector<NearestSites::Hit> places(sites.size());
      nearest_.find(sites.positions(), places);
      System system(sites, covariance);
      for (const size_t s : members) {
        system.take(steps[s]->values(0));
        steps_[s] = {system.mean, Column(all.size(), 0.0), Column(all.size(), kNaN)};
        for (size_t i = 0; i < places.size(); ++i) {
          steps_[s].weights[places[i].site] = system.of_values[static_cast<Eigen::Index>(i)];
          if (sites.noise(i) == 0) steps_[s].exact[places[i].site] = steps[s]->values(0)[i];
        }
      }
    });
  }

  size_t bands() const override { return steps_.size(); }

  void evaluate(const Positions& at, Bands out) const override {
    std::vector<BatchLanes> k(nearest_.sites().size());
    std::vector<NearestSites::Hit> hits(at.size);
    nearest_.find(at, hits);
    for (size_t first = 0; first < at.size; first += kBatch) {
      correlate(covariance_, nearest_.sites().positions(), lanes_of(at, first), k.data());
      for (size_t s = 0; s < steps_.size(); ++s) {
        const BatchLanes rises = weighted_sum(steps_[s].weights, k.data());
        for (size_t i = first; i < std::min(first + kBatch, at.size); ++i)
          out[s][i] = steps_[s].mean + rises[i - first];
      }
    }
    for (size_t i = 0; i < at.size; ++i) {
      if (!coincide(at[i], hits[i].squared_distance)) continue;
      for (size_t s = 0; s < steps_.size(); ++s) {
        if (const double value = steps_[s].exact[hits[i].site]; !std::isnan(value)) out[s][i] = value;
      }
    }
  }

 private:
  struct Step {
    double mean = 0;
    Column weights, exact;  ///< For the sites of all steps.
  };

  static SitesPtr union_of(std::span<const SitesPtr> steps) {
    Points all;
    for (const SitesPtr& step : steps) append_points(all, {step->points().coords}, 0, step->size());
    return prepare(std::move(all));
  }

  NearestSites nearest_;
  Covariance covariance_;
  std::vector<Step> steps_;
};

}  // namespace

SurfacePtr global_kriging(const SitesPtr& sites, const Covariance& covariance, bool errors) {
  return std::make_shared<GlobalSurface>(sites, covariance, errors);
}

SurfacePtr global_kriging(std::span<const SitesPtr> steps, const Covariance& covariance) {
  return std::make_shared<SharedSurface>(steps, covariance);
}

Column global_leave_one_out(const SitesPtr& sites, const Covariance& covariance) {
  const System system(*sites, covariance);
  const Eigen::Index n = system.values.size();
  const Eigen::MatrixXd inverse =
      system.upper.triangularView<Eigen::Upper>().solve(Eigen::MatrixXd::Identity(n, n));
  Column predicted;
  for (Eigen::Index i = 0; i < n; ++i) {
    const double precision =
        std::max(inverse.row(i).squaredNorm() - square(system.of_ones[i]) / system.of_ones.sum(), 1e-300);
    predicted.push_back(system.values[i] - system.of_values[i] / precision);
  }
  return predicted;
}

}  // namespace grid
