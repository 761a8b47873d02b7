/// Least-squares polynomial trend: minimises Σ (p(xᵢ, yᵢ) − fᵢ)² over all points.
/// Smooth, but does not pass through the data. O(n) to fit, O(1) a cell.
/// The four sets of terms are those of POLY in VICAR's TIECONV.
#pragma once

#include "grid/gridders.hpp"
#include "methods/method.hpp"

namespace grid {

/// In the order of the choices of `--poly`.
inline constexpr std::array kPolyTerms{PolyTerms::Linear, PolyTerms::Keystone, PolyTerms::Quad,
                                       PolyTerms::Cubic};

/// A polynomial a channel, in u = (x − x₀)/sx and v = (y − y₀)/sy, which span −1 to 1 over the data.
class Polynomial final : public Surface {
 public:
  /// Throws DataError if the points cannot determine the terms (too few, or on one line).
  static Polynomial fit(const Observations& data, PolyTerms terms, Summaries& summaries);
  static Polynomial fit(const SiteSource& sites, PolyTerms terms) {
    Summaries unused;
    return fit(Observations::of(sites), terms, unused);
  }
  /// The same over rows as they are: repeated positions all count.
  static Polynomial fit(const Points& points, PolyTerms terms);

  struct Channel {
    std::array<double, 2> centre{};
    std::array<double, 2> scale{};
    std::array<double, 10> coefficients{};
    double rms_residual = 0;
  };
  explicit Polynomial(std::vector<Channel> channels) : channels_(std::move(channels)) {}

  size_t bands() const override { return channels_.size(); }
  void evaluate(const Positions& at, Bands out) const override;

  double value(size_t channel, double x, double y) const;
  double rms_residual(size_t channel) const { return channels_[channel].rms_residual; }
  /// The ten coefficients for u = x − x0 and v = y − y0, unscaled.
  std::array<double, 10> coefficients(size_t channel, double x0, double y0) const;

 private:
  std::vector<Channel> channels_;
};

MethodPtr poly_method();

}  // namespace grid
