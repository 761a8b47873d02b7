/// Least-squares polynomial trend: minimises Σ (p(xᵢ, yᵢ) − fᵢ)² over all points.
/// Smooth, but does not pass through the data. O(n) to fit, O(1) a cell.
#pragma once

#include "methods/method.hpp"

namespace grid {

/// Each value is the number of terms, taken in order from 1, u, v, uv, u², v², u³, u²v, uv², v³.
enum class PolyTerms : size_t { Linear = 3, Keystone = 4, Quad = 6, Cubic = 10 };

/// A polynomial a channel, in u = (x − x₀)/sx and v = (y − y₀)/sy, which span −1 to 1 over the data.
class Polynomial final : public Surface {
 public:
  /// Throws DataError if the points cannot determine the terms (too few, or on one line).
  static Polynomial fit(const SiteSource& sites, PolyTerms terms);
  /// The same over rows as they are: repeated positions all count.
  static Polynomial fit(const Points& points, PolyTerms terms);

  explicit Polynomial(std::vector<double> state) : state_(std::move(state)) {}
  const std::vector<double>& state() const { return state_; }

  size_t bands() const override { return (state_.size() - kHeader) / kPerChannel; }
  void evaluate(const Positions& at, Bands out) const override;

  double value(size_t channel, double x, double y) const;
  double rms_residual(size_t channel) const { return state_[kHeader + channel * kPerChannel + kTerms]; }
  /// The ten coefficients for u = x − x0 and v = y − y0, unscaled.
  std::array<double, 10> coefficients(size_t channel, double x0, double y0) const;

 private:
  friend class PolynomialSolver;
  static constexpr size_t kTerms = 10;
  static constexpr size_t kHeader = 4;
  static constexpr size_t kPerChannel = kTerms + 1;
  std::vector<double> state_;  ///< x₀, y₀, sx, sy; then for each channel its coefficients and RMS residual.
};

PolyTerms poly_terms(const Options& options);
Method poly_method();

}  // namespace grid
