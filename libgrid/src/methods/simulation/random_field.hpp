/// Gaussian fields with a given variogram, whose values depend on their positions alone. Each is a sum of white
/// noise on lattices of doubling steps, smoothed by quadratic B-splines:
///
///     U(p) = Σₖ wₖ Σᵢ B(p/sₖ − i)·εₖᵢ.
///
/// One lattice has the covariance of a quintic B-spline, which is nearly Gaussian, and the weights w are fitted
/// to the variogram. So nothing is stored, and any window of any realisation can be made by itself.
#pragma once

#include <functional>
#include <span>

#include "core/matrix.hpp"
#include "grid/array.hpp"

namespace grid {

class RandomField {
 public:
  /// `variogram` is followed at lags from `finest` to `longest`. What is left at shorter ones is `white()`.
  RandomField(const std::function<double(double)>& variogram, double finest, double longest, size_t dims,
              std::uint64_t seed);

  /// The variance of the white noise that the caller must add.
  double white() const { return white_; }

  /// Evaluates many realisations at once, on one thread. It is quickest if consecutive positions are close.
  class Cursor {
   public:
    /// `width` is a multiple of `kNoisePadding`.
    Cursor(const RandomField& field, size_t width);
    /// Adds the realisations at p. Those of different `block`s are independent.
    void add(const Vec& p, std::uint32_t block, std::span<float> sum);

   private:
    template <size_t kDims>
    void add_lattice(size_t index, const Vec& p, std::uint32_t block, std::span<float> sum);

    const RandomField& field_;
    size_t width_;
    std::vector<std::uint64_t> keys_;  ///< Of the nodes whose noise is held, by lattice and slot.
    Array<float> noise_;
  };

 private:
  struct Lattice {
    Matrix to_nodes;
    Vec offset;
    float weight;
    std::uint64_t key;
  };
  size_t dims_;
  std::vector<Lattice> lattices_;
  double white_ = 0;
};

}  // namespace grid
