#include "grid/operators.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <numeric>

#include "samples.hpp"

namespace grid::test {
namespace {

using Floats = std::vector<float>;

Floats noise(size_t count, Random& random) {
  Floats values(count);
  for (float& value : values) value = static_cast<float>(random.normal());
  return values;
}

double inner(const Floats& a, const Floats& b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0, std::plus(), std::multiplies<double>());
}

/// <A·m, d> = <m, Aᵀ·d>, and adding is overwriting plus what was there.
void check_adjoint(const LinearOperator& a, Random& random) {
  const Floats model = noise(a.model_size(), random);
  const Floats data = noise(a.data_size(), random);
  Floats image(data.size(), 99);
  Floats back(model.size(), 99);
  a.forward(model, image);
  a.adjoint(data, back);
  RC_ASSERT(std::abs(inner(image, data) - inner(model, back)) <=
            1e-6 * std::sqrt(inner(image, image) * inner(data, data)));
  Floats added_image = data;
  Floats added_back = model;
  a.forward(model, added_image, Update::Add);
  a.adjoint(data, added_back, Update::Add);
  for (size_t i = 0; i < data.size(); ++i) RC_ASSERT(added_image[i] == data[i] + image[i]);
  for (size_t i = 0; i < model.size(); ++i) RC_ASSERT(added_back[i] == model[i] + back[i]);
}

RC_GTEST_PROP(Operators, PassTheDotProductTest, (std::uint32_t seed)) {
  Random random(seed);
  const size_t nx = 1 + random.below(90);
  const size_t ny = 1 + random.below(90);
  const std::vector<Column> at = scatter(500, seed).coords;
  check_adjoint(*linear_interpolation({5, 80.0 / static_cast<double>(nx), nx}, at[0]), random);
  check_adjoint(*bilinear_interpolation({5, 1.1, nx}, {95, -0.9, ny}, at[0], at[1]), random);
  check_adjoint(*smoother(nx, ny, random.below(2 * nx), random.below(12)), random);
}

TEST(Operators, LinearInterpolationWeighsByNearnessAndSkipsPointsOffTheMesh) {
  Floats data(5);
  linear_interpolation({10, 2, 3}, std::vector<double>{10, 10.5, 14, 9.9, 14.1})
      ->forward(Floats{1, 5, 7}, data);
  EXPECT_EQ(data, (Floats{1, 2, 7, 0, 0}));
  EXPECT_THROW(smoother(2, 2, 3, 3)->forward(Floats(4), data), UsageError);
}

RC_GTEST_PROP(Operators, TheSmootherIsTwoPlainBoxesNormalised, (std::uint32_t seed)) {
  Random random(seed);
  const std::array size{1 + random.below(70), 1 + random.below(70)};
  const std::array length{1 + random.below(150), 1 + random.below(9)};
  const Floats in = noise(size[0] * size[1], random);
  const auto boxes = [&](Column values) {
    for (size_t pass = 0; pass < 4; ++pass) {
      const size_t axis = pass / 2;
      const size_t half = (pass % 2 == 0 ? length[axis] : (4 * length[axis] + 3) / 6) / 2;
      const size_t stride = axis == 0 ? 1 : size[0];
      Column sums(values.size(), 0.0);
      for (size_t i = 0; i < values.size(); ++i) {
        const size_t place = i / stride % size[axis];
        for (size_t k = place - std::min(place, half); k <= std::min(place + half, size[axis] - 1); ++k)
          sums[i] += values[i + (k - place) * stride];
      }
      values = sums;
    }
    return values;
  };
  const Column sums = boxes({in.begin(), in.end()});
  const Column counts = boxes(Column(in.size(), 1.0));
  Floats out(in.size());
  smoother(size[0], size[1], length[0], length[1])->forward(in, out);
  for (size_t i = 0; i < in.size(); ++i) RC_ASSERT(std::abs(out[i] - sums[i] / counts[i]) < 1e-6);
}

TEST(Operators, ConjugateGradientsRecoverAModelFromItsSamples) {
  Random random(1);
  const auto a = linear_interpolation({0, 10, 11}, scatter(200, 2).coords[0]);
  const Floats truth = noise(11, random);
  Floats data(200);
  a->forward(truth, data);
  Floats model(11);
  EXPECT_LT(conjugate_gradients(*a, data, model, 15), 1e-9);
  for (size_t i = 0; i < 11; ++i) EXPECT_NEAR(model[i], truth[i], 1e-5);
}

}  // namespace
}  // namespace grid::test
