#include "methods/poly.hpp"

#include <Eigen/QR>

#include "core/parallel.hpp"
#include "core/text.hpp"

namespace grid {
namespace {

constexpr std::array<std::array<int, 2>, 10> kPowers{
    {{0, 0}, {1, 0}, {0, 1}, {1, 1}, {2, 0}, {0, 2}, {3, 0}, {2, 1}, {1, 2}, {0, 3}}};

std::array<double, 10> monomials(double u, double v) {
  return {1, u, v, u * v, u * u, v * v, u * u * u, u * u * v, u * v * v, v * v * v};
}

/// Householder QR, a block of rows at a time, so that the points need not be in memory together.
class PolynomialSolver {
 public:
  /// Sites with errors weigh `least_error` over theirs, and at most 1.
  PolynomialSolver(const Box& box, PolyTerms terms, size_t channels, double least_error = 0)
      : box_(box),
        least_error_(least_error),
        terms_(static_cast<Eigen::Index>(terms)),
        channels_(static_cast<Eigen::Index>(channels)) {
    total_ = {Eigen::MatrixXd::Zero(terms_, terms_ + channels_), Eigen::VectorXd::Zero(channels_)};
    for (size_t a = 0; a < 2; ++a) scale_[a] = box.extent(a) > 0 ? box.extent(a) / 2 : 1;
  }

  void add(const Points& points) {
    constexpr size_t kBlock = 2048;
    const Vec centre = box_.centre();
    std::vector<Factor> factors(ceil_div(points.size(), kBlock));
    parallel_ranges(points.size(), kBlock, [&](size_t first, size_t last) {
      Eigen::MatrixXd rows =
          Eigen::MatrixXd::Zero(std::max(static_cast<Eigen::Index>(last - first), terms_), terms_ + channels_);
      for (size_t i = first; i < last; ++i) {
        const auto row = static_cast<Eigen::Index>(i - first);
        const auto basis = monomials((points.coords[0][i] - centre[0]) / scale_[0],
                                     (points.coords[1][i] - centre[1]) / scale_[1]);
        for (Eigen::Index t = 0; t < terms_; ++t) rows(row, t) = basis[static_cast<size_t>(t)];
        for (Eigen::Index c = 0; c < channels_; ++c)
          rows(row, terms_ + c) = points.values[static_cast<size_t>(c)][i];
        if (!points.errors.empty()) rows.row(row) *= weight_of(points.errors[i]);
      }
      factors[first / kBlock] = reduce(rows);
    });
    for (const Factor& factor : factors) {
      Eigen::MatrixXd rows(2 * terms_, terms_ + channels_);
      rows << total_.rows, factor.rows;
      const Eigen::VectorXd earlier = total_.squares + factor.squares;
      total_ = reduce(rows);
      total_.squares += earlier;
    }
    count_ += points.size();
    weight_ += points.errors.empty() ? static_cast<double>(points.size()) : 0;
    for (const double error : points.errors) weight_ += square(weight_of(error));
  }

  std::vector<Polynomial::Channel> solve() const {
    if (count_ < static_cast<size_t>(terms_)) {
      fail("a polynomial of {} terms needs at least {} points, not {}", terms_, terms_, count_);
    }
    // Coordinates far from the origin are rounded coarsely, and that must not pass for spread.
    double noise = 1e-11;
    for (size_t a = 0; a < 2; ++a) {
      noise = std::max(noise, 4e-16 * std::max(std::abs(box_.lo[a]), std::abs(box_.hi[a])) / scale_[a]);
    }
    for (Eigen::Index t = 1; t < terms_; ++t) {
      if (std::abs(total_.rows(t, t)) > noise * std::abs(total_.rows(0, 0))) continue;
      if (t < 3)
        fail(
            "the points lie on one line, so they define no surface; --method idw or nearest can still grid "
            "them");
      fail(
          "the points lie on too few lines or curves to determine a polynomial of {} terms; choose a lower "
          "--poly",
          terms_);
    }
    std::vector<Polynomial::Channel> channels;
    for (Eigen::Index c = 0; c < channels_; ++c) {
      Eigen::VectorXd solution = total_.rows.col(terms_ + c);
      for (Eigen::Index t = terms_ - 1; t >= 0; --t) {
        for (Eigen::Index later = t + 1; later < terms_; ++later)
          solution[t] -= total_.rows(t, later) * solution[later];
        solution[t] /= total_.rows(t, t);
      }
      Polynomial::Channel& channel =
          channels.emplace_back(Polynomial::Channel{{box_.centre()[0], box_.centre()[1]}, scale_});
      std::ranges::copy(solution, channel.coefficients.begin());
      channel.rms_residual = std::sqrt(total_.squares[c] / weight_);
    }
    return channels;
  }

 private:
  struct Factor {
    Eigen::MatrixXd rows;     ///< R, and beside it Qᵀf for each channel.
    Eigen::VectorXd squares;  ///< Of what no polynomial can explain.
  };

  double weight_of(double error) const { return error > least_error_ ? least_error_ / error : 1; }

  Factor reduce(const Eigen::MatrixXd& rows) const {
    const Eigen::HouseholderQR<Eigen::MatrixXd> qr(rows.leftCols(terms_));
    Factor factor{Eigen::MatrixXd(terms_, terms_ + channels_), Eigen::VectorXd(channels_)};
    factor.rows.leftCols(terms_) = qr.matrixQR().topRows(terms_).triangularView<Eigen::Upper>();
    for (Eigen::Index c = 0; c < channels_; ++c) {
      const Eigen::VectorXd rotated = qr.householderQ().transpose() * Eigen::VectorXd(rows.col(terms_ + c));
      factor.rows.col(terms_ + c) = rotated.head(terms_);
      factor.squares[c] = rotated.tail(rotated.size() - terms_).squaredNorm();
    }
    return factor;
  }

  Box box_;
  double least_error_;
  std::array<double, 2> scale_{};
  Eigen::Index terms_;
  Eigen::Index channels_;
  Factor total_;
  size_t count_ = 0;
  double weight_ = 0;
};

class Poly final : public MethodOf<Poly> {
 public:
  static constexpr Capabilities kCan{
      .name = "poly",
      .summary = "least-squares polynomial trend",
      .weighs = true,
      .continuous = true,
      .smooth = true,
      .overshoots = true,
      .global_trend = true,
  };

  void bind(Binder& option) override { option("poly", form_); }

  std::vector<MethodPtr> candidates(const Observations& /*data*/, const Space& /*space*/,
                                    const Spacing& /*spacing*/) const override {
    return {with({{"poly", "linear"}}), with({{"poly", "quad"}}), with({{"poly", "cubic"}})};
  }

  Plan plan(const Observations& data, const FitContext& /*context*/) const override {
    const SiteSource& sites = *data.sites;
    const PolyTerms terms = kPolyTerms[static_cast<size_t>(*form_)];
    Summaries summaries;
    const auto polynomial = std::make_shared<Polynomial>(Polynomial::fit(data, terms, summaries));
    Poly settled;
    settled.form_ = *form_;
    Plan plan{
        settled.clone(),
        [polynomial](const SiteSource&, const Dormant&) { return std::shared_ptr<const Surface>(polynomial); },
        {.kind = Reach::Kind::Stream}};
    plan.summaries = std::move(summaries);
    const Vec centre = sites.box().centre();
    plan.details.push_back(fmt::format("coefficients for u = x - {}, v = y - {}:", centre[0], centre[1]));
    constexpr std::array kNames{"", " u", " v", " uv", " u^2", " v^2", " u^3", " u^2v", " uv^2", " v^3"};
    for (size_t c = 0; c < sites.channels(); ++c) {
      const auto coefficients = polynomial->coefficients(c, centre[0], centre[1]);
      std::string line;
      for (size_t t = 0; t < static_cast<size_t>(terms); ++t)
        line += fmt::format("{:+.12g}{} ", coefficients[t], kNames[t]);
      plan.details.push_back(fmt::format("{}(RMS residual {:.6g})", line, polynomial->rms_residual(c)));
    }
    return plan;
  }

 private:
  enum class Form { Linear, Keystone, Quad, Cubic };
  Setting<Form> form_;
};

}  // namespace

Polynomial Polynomial::fit(const Observations& data, PolyTerms terms, Summaries& summaries) {
  const SiteSource& sites = *data.sites;
  return Polynomial(data.summary("polynomial", summaries, [&] {
    double least = kInfinity;
    if (sites.has_errors()) {
      sites.for_each_slice([&](const Points& slice) {
        for (const double error : slice.errors) least = error > 0 ? std::min(least, error) : least;
      });
    }
    // An error of 0 counts as a hundredth of the next.
    PolynomialSolver solver(sites.box(), terms, sites.channels(), least / 100);
    sites.for_each_slice([&](const Points& slice) { solver.add(slice); });
    return solver.solve();
  }));
}

Polynomial Polynomial::fit(const Points& points, PolyTerms terms) {
  PolynomialSolver solver(bounding_box(points.coords), terms, points.channels());
  solver.add(points);
  return Polynomial(solver.solve());
}

double Polynomial::value(size_t channel, double x, double y) const {
  const auto& [centre, scale, c, residual] = channels_[channel];
  const double u = (x - centre[0]) / scale[0];
  const double v = (y - centre[1]) / scale[1];
  return c[0] + v * (c[2] + v * (c[5] + v * c[9])) +
         u * (c[1] + v * (c[3] + v * c[8]) + u * (c[4] + v * c[7] + u * c[6]));
}

void Polynomial::evaluate(const Positions& at, Bands out) const {
  for (size_t c = 0; c < bands(); ++c) {
    for (size_t i = 0; i < at.size; ++i) out[c][i] = value(c, at.axis[0][i], at.axis[1][i]);
  }
}

std::array<double, 10> Polynomial::coefficients(size_t channel, double x0, double y0) const {
  const Channel& own = channels_[channel];
  // ((t + shift) / scale)^n holds t^k with this factor.
  const auto factor = [&](size_t axis, double origin, int n, int k) {
    const double ways = k == 0 || k == n ? 1 : n;
    return k > n ? 0 : ways * std::pow(origin - own.centre[axis], n - k) / std::pow(own.scale[axis], n);
  };
  std::array<double, 10> result{};
  for (size_t to = 0; to < result.size(); ++to) {
    for (size_t from = 0; from < result.size(); ++from) {
      result[to] += own.coefficients[from] * factor(0, x0, kPowers[from][0], kPowers[to][0]) *
                    factor(1, y0, kPowers[from][1], kPowers[to][1]);
    }
  }
  return result;
}

MethodPtr poly_method() {
  return Poly::make();
}

}  // namespace grid
