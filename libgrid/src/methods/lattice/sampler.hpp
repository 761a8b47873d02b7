#pragma once

#include <cstdint>

#include "grid/array.hpp"
#include "grid/operators.hpp"

namespace grid {

/// Bilinear interpolation from a grid to points. Its data are in an order of its own, by bands of rows, which
/// keeps both directions within the cache; each node still gathers its points in their given order.
class BilinearSampler final : public LinearOperator {
 public:
  /// Positions are in nodes from the first, and are clamped to the grid. `gains`, if given, scale the points'
  /// rows.
  BilinearSampler(size_t nx, size_t ny, std::span<const double> x, std::span<const double> y,
                  std::span<const float> gains = {});

  size_t model_size() const override { return nx_ * ny_; }
  size_t data_size() const override { return order_.size(); }

  /// For each datum, the point that it belongs to.
  std::span<const std::uint32_t> order() const { return order_; }
  /// Values of the points as data: reordered, and scaled by the gains.
  Array<float> as_data(std::span<const float> values) const;

 private:
  struct Stencil {
    std::uint32_t node;  ///< The first of the four, counted from the start of the band.
    float u;             ///< Its share along x,
    float v;             ///< and along y.
  };
  static constexpr size_t kBand = 16;

  void apply_forward(std::span<const float> model, std::span<float> data, Update update) const override;
  void apply_adjoint(std::span<const float> data, std::span<float> model, Update update) const override;

  size_t nx_;
  size_t ny_;
  Array<std::uint32_t> order_;
  Array<Stencil> stencils_;
  Array<float> gains_;
  std::vector<size_t> band_start_;
  std::vector<std::vector<std::uint32_t>> seams_;  ///< The data on either side of each band's first row.
};

}  // namespace grid
