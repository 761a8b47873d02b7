/// The nearest sites of a position, and what four kriging models make of them.
#pragma once

#include <complex>
#include <optional>

#include "core/point_tree.hpp"
#include "methods/kriging/covariance.hpp"

namespace grid {

inline constexpr size_t kAround = 22;

/// The survey's own model, and three that are the same for all data once the radius is the unit of length: one
/// like a linear variogram, one that follows each point closely, and one that smooths.
enum Predictor : size_t { kFitted, kRough, kTight, kLoose, kPredictors };

/// A horizontal vector, after the model's anisotropy is taken out.
using Arrow = std::complex<double>;

inline double dot(Arrow a, Arrow b) {
  return a.real() * b.real() + a.imag() * b.imag();
}

struct Surroundings {
  struct Neighbour {
    std::uint32_t site = 0;
    double depth = 0;  ///< 1 at the position, 0 at the rim.
    Arrow offset;      ///< In radii.
    double rise = 0;   ///< Its value less `base`.
    std::array<double, kPredictors> weight{};
  };

  std::array<Neighbour, kAround> neighbours;  ///< The nearest first.
  bool on_site = false;
  double base = 0;                         ///< The nearest value.
  double radius = 0;                       ///< The neighbours' typical distance, in ranges.
  double variance = 0;                     ///< Of the fitted model's estimate, in sills.
  double semivariance = 0;                 ///< Of that model at the radius, in sills.
  std::array<double, kPredictors> rise{};  ///< The estimates less `base`.

  struct Slope {
    Arrow gradient;  ///< For a radius.
    Arrow centre;    ///< Of the neighbours that count most; near 0 if they lie all around.
  };
  /// The least-squares plane through the neighbours, or one pinned to a rise at the position itself.
  Slope slope(std::optional<double> pinned = {}) const;
};

/// Calls `visit(i, surroundings)` in order. With `skips_own` the positions are sites, and each is left out.
/// There must be `kAround` + 2 sites.
void for_each_surroundings(const Sites& sites, const PointTree& tree, const Covariance& covariance,
                           const Positions& at, bool skips_own,
                           const std::function<void(size_t, const Surroundings&)>& visit);

}  // namespace grid
