/// Seeded point sets for the tests.
#pragma once

#include <cmath>
#include <cstring>
#include <functional>
#include <numbers>

#include "core/box.hpp"
#include "core/random.hpp"
#include "grid/model.hpp"

namespace grid::test {

class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(scramble(seed)) {}
  double uniform(double lo = 0, double hi = 1) {
    return lo + (hi - lo) * static_cast<double>(scramble(++state_) >> 11) * 0x1p-53;
  }
  double normal() {
    const double radius = std::sqrt(-2 * std::log(1 - uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }
  size_t below(size_t count) { return scramble(++state_) % count; }

 private:
  std::uint64_t state_;
};

enum class Shape { Uniform, Lattice, Clusters, Ring, Lines, Circle, Lakes };
inline constexpr std::array kShapes{Shape::Uniform, Shape::Lattice, Shape::Clusters, Shape::Ring,
                                    Shape::Lines,   Shape::Circle,  Shape::Lakes};

using Field = std::function<double(const Vec&)>;

inline double waves(const Vec& p) {
  return std::sin(p[0] / 13) * std::cos(p[1] / 17) + p[0] / 50 + std::sin(p[2] / 20);
}

/// A position within the square from 0 to 100.
inline Vec position_in(Shape shape, size_t index, size_t count, Random& random) {
  const double u = random.uniform(0, 100);
  const double v = random.uniform(0, 100);
  const auto side = static_cast<size_t>(std::ceil(std::sqrt(static_cast<double>(count))));
  const size_t row = index / side;
  const double radius = shape == Shape::Circle ? 45 : 35 + v / 10;
  Random cluster(index % 7);
  switch (shape) {
    case Shape::Lattice:
      return {static_cast<double>(index % side) * 100 / static_cast<double>(side),
              static_cast<double>(row) * 100 / static_cast<double>(side), 0};
    case Shape::Clusters:
      return {cluster.uniform(10, 90) + random.normal(), cluster.uniform(10, 90) + random.normal(), 0};
    case Shape::Ring:
    case Shape::Circle: return {50 + radius * std::cos(u), 50 + radius * std::sin(u), 0};
    case Shape::Lines: return {u, static_cast<double>(index % 9) * 11, 0};
    case Shape::Lakes:
      return std::hypot(u - 35, v - 55) < 25 || (u > 70 && v < 60) ? position_in(shape, index, count, random)
                                                                   : Vec{u, v, 0};
    case Shape::Uniform: break;
  }
  return {u, v, 0};
}

inline Points scatter(size_t count, std::uint64_t seed, Shape shape = Shape::Uniform,
                      const Field& field = waves, size_t dims = 2) {
  Random random(seed);
  Points points{std::vector<Column>(dims), std::vector<Column>(1)};
  for (size_t i = 0; i < count; ++i) {
    Vec p = position_in(shape, i, count, random);
    if (dims == 3) p[2] = random.uniform(0, 100);
    for (size_t a = 0; a < dims; ++a) points.coords[a].push_back(p[a]);
    points.values[0].push_back(field(p));
  }
  return points;
}

/// Equal to the last bit, any NaN matching any other.
inline bool identical(std::span<const double> a, std::span<const double> b) {
  return std::ranges::equal(a, b,
                            [](double x, double y) { return x == y || (std::isnan(x) && std::isnan(y)); });
}

/// Infinite if either has a NaN.
inline double largest_difference(std::span<const double> a, std::span<const double> b) {
  double largest = a.size() == b.size() ? 0 : kInfinity;
  for (size_t i = 0; i < std::min(a.size(), b.size()); ++i)
    largest = std::max(largest, std::isnan(a[i] - b[i]) ? kInfinity : std::abs(a[i] - b[i]));
  return largest;
}

/// The nodes of a grid in raster order.
inline std::vector<Column> nodes_of(const GridSpec& spec) {
  std::vector<Column> nodes(spec.dims);
  size_t stride = 1;
  for (size_t a = 0; a < spec.dims; stride *= spec.size[a++]) {
    const std::vector<double> axis = spec.raster_axis(a, 0, spec.size[a]);
    for (size_t i = 0; i < spec.cells(); ++i) nodes[a].push_back(axis[i / stride % spec.size[a]]);
  }
  return nodes;
}

}  // namespace grid::test
