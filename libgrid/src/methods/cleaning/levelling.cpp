#include "methods/cleaning/levelling.hpp"

#include <Eigen/Dense>
#include <Eigen/Sparse>

#include "core/random.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/cleaning/contrasts.hpp"

namespace grid {
namespace {

using ByColumns = Eigen::SparseMatrix<double>;
using Eigen::VectorXd;
using Point = Eigen::Map<const Eigen::Vector3d>;

constexpr size_t kTermsOfLine = std::tuple_size_v<Levelling::Terms>;
constexpr std::array<size_t, kTermsOfLine> kKindOfTerm{0, 1, 1, 2, 2};  // each kind has its own variance
constexpr size_t kNoLine = SIZE_MAX;

Levelling::Line line_through(const std::vector<Vec>& places) {
  Eigen::Vector3d centre = Eigen::Vector3d::Zero();
  for (const Vec& p : places) centre += Point(p.data()) / static_cast<double>(places.size());
  Eigen::Matrix3d moments = Eigen::Matrix3d::Zero();
  for (const Vec& p : places) moments += (Point(p.data()) - centre) * (Point(p.data()) - centre).transpose();
  const Eigen::Matrix3d axes = Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>(moments).eigenvectors();
  double half = 1e-100;
  for (const Vec& p : places) half = std::max(half, std::abs(axes.col(2).dot(Point(p.data()) - centre)));
  const auto as_vec = [](const Eigen::Vector3d& v) { return Vec{v[0], v[1], v[2]}; };
  return {as_vec(centre), as_vec(axes.col(2) / half), as_vec(axes.col(1) / half)};
}

class Leveller {
 public:
  explicit Leveller(const SitesPtr& sites)
      : sites_(sites), line_of_site_(sites->size(), kNoLine), levelled_(sites->values(0)) {
    std::vector<std::vector<Vec>> places;
    for (size_t i = 0; i < sites->size(); ++i) {
      if (std::isnan(sites->values(1)[i])) continue;
      line_of_site_[i] = result_.line_of_label.try_emplace(sites->values(1)[i], places.size()).first->second;
      places.resize(result_.line_of_label.size());
      places[line_of_site_[i]].push_back(sites->positions()[i]);
    }
    if (places.size() < 2 || 3 * places.size() > sites->size())
      fail(
          "levelling needs two or more lines of several points each, but the {} have {}; check that --level-by "
          "names the lines",
          counted(sites->size(), "point"), counted(places.size(), "label"));
    std::ranges::transform(places, std::back_inserter(result_.lines), line_through);
    const auto length_of = [](const Levelling::Line& line) { return 1 / Point(line.along.data()).norm(); };
    std::vector<double> lengths;
    for (const size_t line : line_of_site_) {
      if (line != kNoLine) lengths.push_back(length_of(result_.lines[line]));
    }
    const double usual = median_of(lengths);
    for (Levelling::Line& line : result_.lines) line.drift_share = std::min(length_of(line) / usual, 1.0);
  }

  /// The field's model is fitted again once the worst stripes are out of it.
  Levelling run(const Space& space) {
    for (size_t fit = 0; fit < 2; ++fit) {
      set_up(contrasts_of(sites_->with_values(levelled_), space));
      if (fit == 0) variances_.fill(differences_.squaredNorm() / static_cast<double>(rows_.size()));
      for (size_t round = 0; round < 4; ++round) solve(weights(fit + round > 1));
    }
    result_.mismatch_before = mismatch(sites_->values(0));
    result_.mismatch_after = mismatch(levelled_);
    double count = 0;
    double sum = 0;
    double squares = 0;
    for (size_t i = 0; i < levelled_.size(); ++i) {
      count += line_of_site_[i] == kNoLine ? 0 : 1;
      sum += sites_->values(0)[i] - levelled_[i];
      squares += square(sites_->values(0)[i] - levelled_[i]);
    }
    result_.mean_error = sum / count;
    result_.rms_correction = std::sqrt(std::max(squares / count - square(result_.mean_error), 0.0));
    return result_;
  }

 private:
  double weight_on_others(size_t site) const {
    const Contrast& own = contrasts_[site];
    double sum = 0;
    for (size_t k = 0; k < own.count; ++k)
      sum += line_of_site_[own.parents[k]] == line_of_site_[site] ? 0 : own.weights[k];
    return sum;
  }

  /// A row for each contrast that reaches to another line.
  void set_up(std::vector<Contrast> contrasts) {
    contrasts_ = std::move(contrasts);
    rows_.clear();
    std::vector<Eigen::Triplet<double>> entries;
    for (size_t i = 0; i < contrasts_.size(); ++i) {
      if (std::abs(weight_on_others(i)) < 0.02) continue;
      std::map<size_t, Levelling::Terms> sums;
      for (size_t k = 0; k <= contrasts_[i].count; ++k) {
        const size_t site = k == 0 ? i : contrasts_[i].parents[k - 1];
        if (line_of_site_[site] == kNoLine) continue;
        const Levelling::Terms terms = result_.lines[line_of_site_[site]].terms_at(sites_->positions()[site]);
        for (size_t t = 0; t < kTermsOfLine; ++t)
          sums[line_of_site_[site]][t] += (k == 0 ? 1 : -contrasts_[i].weights[k - 1]) * terms[t];
      }
      for (const auto& [line, terms] : sums) {
        for (size_t t = 0; t < kTermsOfLine; ++t)
          entries.emplace_back(static_cast<int>(rows_.size()), static_cast<int>(line * kTermsOfLine + t),
                               terms[t]);
      }
      rows_.push_back(i);
    }
    if (rows_.size() < 3) fail("levelling needs lines that cross or lie beside each other, and more points");
    find_crossings();
    design_.resize(std::ssize(rows_), static_cast<Eigen::Index>(result_.lines.size() * kTermsOfLine));
    design_.setFromTriplets(entries.begin(), entries.end());
    differences_.resize(std::ssize(rows_));
    for (Eigen::Index r = 0; const size_t site : rows_)
      differences_[r++] = contrasts_[site].of(site, sites_->values(0));
  }

  /// The model's variances are corrected for each size of gap and for rough and quiet ground. Student's weights
  /// then let an anomaly on one line count for little.
  VectorXd weights(bool is_robust) const {
    constexpr double kMedianOfSquares = 0.455;
    constexpr double kFreedom = 4;
    const auto class_of = [&](size_t i) {
      return std::pair(std::floor(std::log2(contrasts_[i].variance)), std::abs(weight_on_others(i)) > 0.25);
    };
    Column squares(contrasts_.size(), 1.0);
    std::map<std::pair<double, bool>, std::vector<double>> classes;
    for (size_t i = 0; i < squares.size(); ++i) {
      if (contrasts_[i].count > 0)
        classes[class_of(i)].push_back(squares[i] =
                                           square(contrasts_[i].of(i, levelled_)) / contrasts_[i].variance);
    }
    std::map<std::pair<double, bool>, double> factors;
    for (auto& [key, members] : classes) {
      const auto count = static_cast<double>(members.size());
      const double mean = std::reduce(members.begin(), members.end()) / count;
      factors[key] = (count * std::max(median_of(members) / kMedianOfSquares, 0.02 * mean) + 2) / (count + 2);
    }
    for (size_t i = 0; i < squares.size(); ++i)
      squares[i] /= contrasts_[i].count > 0 ? factors[class_of(i)] : 1;
    // Lines that cross also differ in height and in the error of their positions. The misses that are left do
    // not show how much, since a line's drift can be bent to fit its few crossings.
    std::vector<double> between_lines{0};
    for (const size_t i : rows_) {
      if (weight_on_others(i) > 0.5) between_lines.push_back(contrasts_[i].variance * factors[class_of(i)]);
    }
    const double at_crossing = 0.6 * median_of(between_lines);
    VectorXd found(std::ssize(rows_));
    for (Eigen::Index r = 0; const size_t i : rows_) {
      const Contrast& own = contrasts_[i];
      double roughness = 1;
      for (size_t k = 0; k < own.count; ++k) roughness += std::sqrt(squares[own.parents[k]]) / 0.8;
      roughness = square(roughness / static_cast<double>(own.count + 1));
      const double modelled = own.variance * factors[class_of(i)];
      const double variance = roughness * std::max(modelled, square(weight_on_others(i)) * at_crossing);
      found[r++] = (is_robust ? (kFreedom + 1) / (kFreedom + squares[i] * modelled / variance) : 1) / variance;
    }
    return found;
  }

  void solve(const VectorXd& weights) {
    constexpr size_t kProbes = 6;
    const ByColumns weighted = weights.asDiagonal() * design_;
    const ByColumns normal = design_.transpose() * weighted;
    const VectorXd pulls = weighted.transpose() * differences_;
    const auto kind_of = [](Eigen::Index k) { return kKindOfTerm[static_cast<size_t>(k) % kTermsOfLine]; };
    ByColumns identity(normal.rows(), normal.rows());
    identity.setIdentity();
    Eigen::SimplicialLDLT<ByColumns> solver;
    solver.analyzePattern(normal + identity);
    VectorXd errors;
    for (size_t update = 0; update < 3; ++update) {
      const VectorXd sizes = VectorXd::NullaryExpr(
          normal.rows(), [&](Eigen::Index k) { return std::sqrt(variances_[kind_of(k)]); });
      solver.factorize(ByColumns(sizes.asDiagonal() * normal * sizes.asDiagonal()) + identity);
      errors = sizes.cwiseProduct(solver.solve(sizes.cwiseProduct(pulls)));
      for (size_t kind = 0; kind < variances_.size(); ++kind) {
        const VectorXd own = VectorXd::NullaryExpr(
            normal.rows(), [&](Eigen::Index k) { return kind_of(k) == kind ? 1.0 : 0.0; });
        // How many of them the data determine, by Hutchinson's estimate of a trace.
        double determined = 0;
        for (size_t p = 0; p < kProbes; ++p) {
          const VectorXd probe = VectorXd::NullaryExpr(normal.rows(), [&](Eigen::Index k) {
            return scramble(static_cast<size_t>(k) * kProbes + p) % 2 == 0 ? own[k] : -own[k];
          });
          determined += probe.dot(probe - solver.solve(probe)) / kProbes;
        }
        variances_[kind] = sum_of_squares(errors, kind) /
                           (determined + 1 + kDoubt * static_cast<double>(result_.lines.size()));
      }
    }
    for (Eigen::Index k = 0; k < errors.size(); ++k)
      result_.lines[static_cast<size_t>(k) / kTermsOfLine].errors[static_cast<size_t>(k) % kTermsOfLine] =
          errors[k];
    for (size_t i = 0; i < levelled_.size(); ++i)
      levelled_[i] = sites_->values(0)[i] - result_.error_at(sites_->values(1)[i], sites_->positions()[i]);
  }

  /// A line that crosses no other, and stands out from all the rest, more likely follows a ridge. It must not
  /// make large errors seem usual.
  double sum_of_squares(const VectorXd& errors, size_t kind) const {
    std::vector<double> squares(result_.lines.size());
    for (size_t k = 0; k < squares.size() * kTermsOfLine; ++k)
      squares[k / kTermsOfLine] +=
          kKindOfTerm[k % kTermsOfLine] == kind ? square(errors[static_cast<Eigen::Index>(k)]) : 0;
    std::vector<double> sorted = squares;
    const double most = 10 * median_of(sorted);
    double sum = 0;
    for (size_t line = 0; line < squares.size(); ++line)
      sum += crosses_[line] ? squares[line] : std::min(squares[line], most);
    return sum;
  }

  /// A line crosses another where it comes far closer to it than lines usually do.
  void find_crossings() {
    std::vector<double> gaps;
    std::vector<double> least(result_.lines.size(), kInfinity);
    for (const size_t i : rows_) {
      const auto parents = std::span(contrasts_[i].parents).first(contrasts_[i].count);
      const auto other =
          std::ranges::find_if(parents, [&](size_t j) { return line_of_site_[j] != line_of_site_[i]; });
      gaps.push_back(squared_distance(sites_->positions()[i], sites_->positions()[*other]));
      for (const size_t line : {line_of_site_[i], line_of_site_[*other]}) {
        if (line != kNoLine) least[line] = std::min(least[line], gaps.back());
      }
    }
    const double usual = median_of(gaps);
    crosses_.clear();
    for (const double gap : least) crosses_.push_back(gap < usual / 16);
  }

  double mismatch(const Column& values) const {
    std::vector<std::pair<double, double>> across;
    for (const size_t i : rows_) {
      if (weight_on_others(i) > 0.5)
        across.emplace_back(contrasts_[i].variance, std::abs(contrasts_[i].of(i, values)));
    }
    std::ranges::sort(across);
    std::vector<double> closest;
    for (size_t k = 0; k < std::min(across.size(), std::max<size_t>(across.size() / 4, 20)); ++k)
      closest.push_back(across[k].second);
    return closest.empty() ? 0 : median_of(closest);
  }

  /// Geology that runs along the lines looks like slight offsets. This shrinks those to nothing, and spares
  /// clear ones.
  static constexpr double kDoubt = 0.1;

  SitesPtr sites_;
  Levelling result_;
  std::vector<size_t> line_of_site_;
  Column levelled_;
  std::vector<Contrast> contrasts_;
  std::vector<size_t> rows_;
  std::vector<bool> crosses_;  ///< By line.
  ByColumns design_;
  VectorXd differences_;
  std::array<double, 3> variances_{};
};

}  // namespace

Levelling::Terms Levelling::Line::terms_at(const Vec& p) const {
  const Eigen::Vector3d offset = Point(p.data()) - Point(centre.data());
  const double t = std::clamp(offset.dot(Point(along.data())), -1.0, 1.0);
  const double u = std::clamp(offset.dot(Point(across.data())), -1.0, 1.0);
  return {1, drift_share * t, drift_share * u, drift_share * (3 * t * t - 1) / 2,
          drift_share * t * (5 * t * t - 3) / 2};
}

double Levelling::error_at(double label, const Vec& p) const {
  const auto found = std::isnan(label) ? line_of_label.end() : line_of_label.find(label);
  if (found == line_of_label.end()) return 0;
  const Line& line = lines[found->second];
  const Terms terms = line.terms_at(p);
  return std::inner_product(terms.begin(), terms.end(), line.errors.begin(), -mean_error);
}

Levelling level_lines(const SitesPtr& sites, const Space& space) {
  return Leveller(sites).run(space);
}

}  // namespace grid
