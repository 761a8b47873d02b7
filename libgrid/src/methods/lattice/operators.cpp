#include "grid/operators.hpp"

#include <cmath>

#include "core/text.hpp"
#include "methods/lattice/box_filter.hpp"
#include "methods/lattice/sampler.hpp"
#include "methods/lattice/vectors.hpp"

namespace grid {
namespace {

void check_sizes(const LinearOperator& a, size_t model, size_t data) {
  if (model == a.model_size() && data == a.data_size()) return;
  fail_usage("this operator maps {} numbers to {}, not {} to {}", a.model_size(), a.data_size(), model, data);
}

/// The sampler, with its data in the caller's order.
class Interpolation final : public LinearOperator {
 public:
  explicit Interpolation(BilinearSampler sampler) : sampler_(std::move(sampler)) {}
  size_t model_size() const override { return sampler_.model_size(); }
  size_t data_size() const override { return sampler_.data_size(); }

 private:
  void apply_forward(std::span<const float> model, std::span<float> data, Update update) const override {
    Array<float> values(data.size());
    sampler_.forward(model, values);
    for (size_t i = 0; i < values.size(); ++i) {
      float& datum = data[sampler_.order()[i]];
      datum = update == Update::Add ? datum + values[i] : values[i];
    }
  }
  void apply_adjoint(std::span<const float> data, std::span<float> model, Update update) const override {
    Array<float> values(data.size());
    for (size_t i = 0; i < values.size(); ++i) values[i] = data[sampler_.order()[i]];
    sampler_.adjoint(values, model, update);
  }

  BilinearSampler sampler_;
};

class Smoother final : public LinearOperator {
 public:
  Smoother(size_t nx, size_t ny, size_t x_length, size_t y_length)
      : nx_(nx), size_(nx * ny), along_x_(nx, x_length), along_y_(ny, y_length) {}
  size_t model_size() const override { return size_; }
  size_t data_size() const override { return size_; }

 private:
  void apply(BoxSmoother::Apply how, std::span<const float> in, std::span<float> out, Update update) const {
    Array<float> added(update == Update::Add ? size_ : 0);
    const std::span<float> result = update == Update::Add ? added : out;
    along_x_.run(how, 0, nx_, in, result);
    along_y_.run(how, 1, nx_, result, result);
    if (update == Update::Add) combine(1, added, 1, out);
  }
  void apply_forward(std::span<const float> model, std::span<float> data, Update update) const override {
    apply(BoxSmoother::Apply::Forward, model, data, update);
  }
  void apply_adjoint(std::span<const float> data, std::span<float> model, Update update) const override {
    apply(BoxSmoother::Apply::Adjoint, data, model, update);
  }

  size_t nx_;
  size_t size_;
  BoxSmoother along_x_;
  BoxSmoother along_y_;
};

}  // namespace

void LinearOperator::forward(std::span<const float> model, std::span<float> data, Update update) const {
  check_sizes(*this, model.size(), data.size());
  apply_forward(model, data, update);
}

void LinearOperator::adjoint(std::span<const float> data, std::span<float> model, Update update) const {
  check_sizes(*this, model.size(), data.size());
  apply_adjoint(data, model, update);
}

std::unique_ptr<LinearOperator> linear_interpolation(const MeshAxis& axis, std::span<const double> positions) {
  return bilinear_interpolation(axis, {}, positions, std::vector<double>(positions.size()));
}

std::unique_ptr<LinearOperator> bilinear_interpolation(const MeshAxis& x_axis, const MeshAxis& y_axis,
                                                       std::span<const double> x, std::span<const double> y) {
  if (x.size() != y.size()) fail_usage("x and y must have the same length");
  std::vector<float> on_mesh(x.size(), 1);
  const auto in_nodes = [&](const MeshAxis& axis, std::span<const double> positions) {
    if (axis.count == 0 || !std::isnormal(axis.step))
      fail_usage("a mesh needs at least one node, and a step other than zero");
    std::vector<double> places;
    for (const double position : positions) {
      const double place = (position - axis.origin) / axis.step;
      if (!(place >= -1e-9 && place <= static_cast<double>(axis.count - 1) + 1e-9)) on_mesh[places.size()] = 0;
      places.push_back(place);
    }
    return places;
  };
  const std::vector<double> columns = in_nodes(x_axis, x);
  const std::vector<double> rows = in_nodes(y_axis, y);
  return std::make_unique<Interpolation>(BilinearSampler(x_axis.count, y_axis.count, columns, rows, on_mesh));
}

std::unique_ptr<LinearOperator> smoother(size_t nx, size_t ny, size_t x_length, size_t y_length) {
  if (nx == 0 || ny == 0) fail_usage("a smoother needs at least one node");
  return std::make_unique<Smoother>(nx, ny, x_length, y_length);
}

}  // namespace grid
