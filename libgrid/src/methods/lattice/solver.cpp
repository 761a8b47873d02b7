#include "methods/lattice/solver.hpp"

#include "core/parallel.hpp"
#include "methods/lattice/vectors.hpp"

namespace grid {

// The order of operations and their rounding are those of Madagascar's sflintshape2d, whose numbers depend on
// them.
double LeastSquaresSolver::solve(const LinearOperator& a, std::span<const float> data, std::span<float> model,
                                 size_t steps, const Preconditioner& precondition,
                                 const std::function<void(size_t, double)>& observe) {
  residual_.resize(data.size());
  image_.assign(data.size(), 0);
  gradient_.resize(model.size());
  shaped_.resize(model.size());
  direction_.resize(model.size());
  a.forward(model, residual_);
  combine(1, data, -1, residual_);

  double alpha = 0;  // of the last step, which the model has yet to take
  double last_gamma = 0;
  for (size_t step = 0; step < steps; ++step) {
    if (observe) observe(step, dot(residual_, residual_));
    a.adjoint(residual_, gradient_);
    if (precondition) precondition(gradient_, shaped_);
    Array<float>& fresh = precondition ? shaped_ : gradient_;
    const double gamma = dot(gradient_, fresh);
    const double beta = step == 0 ? 0 : gamma / last_gamma;
    parallel_ranges(image_.size(), 1 << 15, [&](size_t first, size_t last) {
      for (size_t i = first; i < last; ++i) image_[i] = static_cast<float>(beta * image_[i]);
    });
    a.forward(fresh, image_, Update::Add);
    if (step == 0) {
      direction_.swap(fresh);
    } else {
      advance(alpha, model, fresh, beta, direction_);
    }
    const double norm = dot(image_, image_);
    alpha = norm < 1e-45 ? 0 : gamma / norm;
    if (alpha == 0) break;
    combine(-alpha, image_, 1, residual_);
    last_gamma = gamma;
  }
  if (alpha != 0) combine(alpha, direction_, 1, model);
  return dot(residual_, residual_);
}

double conjugate_gradients(const LinearOperator& a, std::span<const float> data, std::span<float> model,
                           size_t steps, const Preconditioner& precondition) {
  return LeastSquaresSolver().solve(a, data, model, steps, precondition);
}

}  // namespace grid
