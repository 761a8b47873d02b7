/// Linear operators in the manner of Claerbout's "Geophysical Image Estimation by Example", and a solver for
/// them. Vectors are float32; grids have x fastest. All results are the same on any number of threads.
#pragma once

#include <functional>
#include <memory>
#include <span>

#include "grid/errors.hpp"

#pragma GCC visibility push(default)
namespace grid {

/// What an operator does with the present content of its output.
enum class Update { Overwrite, Add };

class LinearOperator {
 public:
  virtual ~LinearOperator() = default;
  virtual std::size_t model_size() const = 0;
  virtual std::size_t data_size() const = 0;

  /// data = A·model. Throws UsageError if a size is wrong. The two must not overlap.
  void forward(std::span<const float> model, std::span<float> data, Update update = Update::Overwrite) const;
  /// model = Aᵀ·data.
  void adjoint(std::span<const float> data, std::span<float> model, Update update = Update::Overwrite) const;

 private:
  virtual void apply_forward(std::span<const float> model, std::span<float> data, Update update) const = 0;
  virtual void apply_adjoint(std::span<const float> data, std::span<float> model, Update update) const = 0;
};

/// Nodes at origin + i·step.
struct MeshAxis {
  double origin = 0;
  double step = 1;
  std::size_t count = 1;
};

/// From a 1-D mesh to points: each weighs its two bracketing nodes by nearness. Points off the mesh are
/// skipped.
std::unique_ptr<LinearOperator> linear_interpolation(const MeshAxis& axis, std::span<const double> positions);

/// The same in 2-D.
std::unique_ptr<LinearOperator> bilinear_interpolation(const MeshAxis& x_axis, const MeshAxis& y_axis,
                                                       std::span<const double> x, std::span<const double> y);

/// Along each axis two box filters, of `length` and two thirds of it, scaled so that a constant stays
/// unchanged. Its cost does not depend on the lengths.
std::unique_ptr<LinearOperator> smoother(std::size_t nx, std::size_t ny, std::size_t x_length,
                                         std::size_t y_length);

/// Applies a symmetric, positive semi-definite matrix: (in, out).
using Preconditioner = std::function<void(std::span<const float>, std::span<float>)>;

/// Takes `steps` of conjugate gradients on |data − A·model|², from the model as it is, and returns that misfit.
double conjugate_gradients(const LinearOperator& a, std::span<const float> data, std::span<float> model,
                           std::size_t steps, const Preconditioner& precondition = {});

}  // namespace grid
#pragma GCC visibility pop
