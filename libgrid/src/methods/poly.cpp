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

}  // namespace

/// Householder QR, a block of rows at a time, so that the points need not be in memory together.
class PolynomialSolver {
 public:
  PolynomialSolver(const Box& box, PolyTerms terms, size_t channels)
      : box_(box), terms_(static_cast<Eigen::Index>(terms)), channels_(static_cast<Eigen::Index>(channels)) {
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
  }

  Polynomial solve() const {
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
    std::vector<double> state{box_.centre()[0], box_.centre()[1], scale_[0], scale_[1]};
    for (Eigen::Index c = 0; c < channels_; ++c) {
      Eigen::VectorXd solution = total_.rows.col(terms_ + c);
      for (Eigen::Index t = terms_ - 1; t >= 0; --t) {
        for (Eigen::Index later = t + 1; later < terms_; ++later)
          solution[t] -= total_.rows(t, later) * solution[later];
        solution[t] /= total_.rows(t, t);
      }
      state.insert(state.end(), solution.begin(), solution.end());
      state.resize(state.size() + Polynomial::kTerms - static_cast<size_t>(terms_));
      state.push_back(std::sqrt(total_.squares[c] / static_cast<double>(count_)));
    }
    return Polynomial(std::move(state));
  }

 private:
  struct Factor {
    Eigen::MatrixXd rows;     ///< R, and beside it Qᵀf for each channel.
    Eigen::VectorXd squares;  ///< Of what no polynomial can explain.
  };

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
  std::array<double, 2> scale_{};
  Eigen::Index terms_;
  Eigen::Index channels_;
  Factor total_;
  size_t count_ = 0;
};

Polynomial Polynomial::fit(const SiteSource& sites, PolyTerms terms) {
  PolynomialSolver solver(sites.box(), terms, sites.channels());
  sites.for_each_slice([&](const Points& slice) { solver.add(slice); });
  return solver.solve();
}

Polynomial Polynomial::fit(const Points& points, PolyTerms terms) {
  PolynomialSolver solver(bounding_box(points.coords), terms, points.channels());
  solver.add(points);
  return solver.solve();
}

double Polynomial::value(size_t channel, double x, double y) const {
  const double u = (x - state_[0]) / state_[2];
  const double v = (y - state_[1]) / state_[3];
  const double* c = &state_[kHeader + channel * kPerChannel];
  return c[0] + v * (c[2] + v * (c[5] + v * c[9])) +
         u * (c[1] + v * (c[3] + v * c[8]) + u * (c[4] + v * c[7] + u * c[6]));
}

void Polynomial::evaluate(const Positions& at, Bands out) const {
  for (size_t c = 0; c < bands(); ++c) {
    for (size_t i = 0; i < at.size; ++i) out[c][i] = value(c, at.axis[0][i], at.axis[1][i]);
  }
}

std::array<double, 10> Polynomial::coefficients(size_t channel, double x0, double y0) const {
  // ((t + shift) / scale)^n holds t^k with this factor.
  const auto factor = [&](size_t axis, double origin, int n, int k) {
    const double ways = k == 0 || k == n ? 1 : n;
    return k > n ? 0 : ways * std::pow(origin - state_[axis], n - k) / std::pow(state_[2 + axis], n);
  };
  std::array<double, 10> result{};
  for (size_t to = 0; to < kTerms; ++to) {
    for (size_t from = 0; from < kTerms; ++from) {
      result[to] += state_[kHeader + channel * kPerChannel + from] *
                    factor(0, x0, kPowers[from][0], kPowers[to][0]) *
                    factor(1, y0, kPowers[from][1], kPowers[to][1]);
    }
  }
  return result;
}

PolyTerms poly_terms(const Options& options) {
  constexpr std::array kChoices{PolyTerms::Linear, PolyTerms::Keystone, PolyTerms::Quad, PolyTerms::Cubic};
  return kChoices[options.choice("poly", {"linear", "keystone", "quad", "cubic"})];
}

namespace {

Plan plan_poly(const SiteSource& sites, const Options& options, const FitContext& /*context*/) {
  const PolyTerms terms = poly_terms(options);
  const Polynomial polynomial = Polynomial::fit(sites, terms);
  Plan plan{.options = options, .state = polynomial.state(), .reach = {.kind = Reach::Kind::Stream}};
  plan.options.set("poly", options.text("poly", "linear"));
  const Vec centre = sites.box().centre();
  plan.details.push_back(fmt::format("coefficients for u = x - {}, v = y - {}:", centre[0], centre[1]));
  constexpr std::array kNames{"", " u", " v", " uv", " u^2", " v^2", " u^3", " u^2v", " uv^2", " v^3"};
  for (size_t c = 0; c < sites.channels(); ++c) {
    const auto coefficients = polynomial.coefficients(c, centre[0], centre[1]);
    std::string line;
    for (size_t t = 0; t < static_cast<size_t>(terms); ++t)
      line += fmt::format("{:+.12g}{} ", coefficients[t], kNames[t]);
    plan.details.push_back(fmt::format("{}(RMS residual {:.6g})", line, polynomial.rms_residual(c)));
  }
  return plan;
}

}  // namespace

Method poly_method() {
  return {.info = {.name = "poly",
                   .summary = "least-squares polynomial trend",
                   .options = {"poly"},
                   .continuous = true,
                   .smooth = true,
                   .overshoots = true},
          .cost = 3,
          .check = [](const Options& options) { poly_terms(options); },
          .tune =
              [](const SiteSource&, const Tuning&) {
                return std::vector<Options>{{{"poly", "linear"}}, {{"poly", "quad"}}, {{"poly", "cubic"}}};
              },
          .plan = plan_poly,
          .fit = [](const SiteSource&, const Plan& plan, const FitContext&) -> SurfacePtr {
            return std::make_shared<Polynomial>(plan.state);
          }};
}

}  // namespace grid
