#pragma once

#include <utility>

#include "methods/lattice/lattice.hpp"

namespace grid {

/// Gathers points into their mean around each node, since the lattice cannot tell them apart.
class NodeMeans {
 public:
  NodeMeans(const Lattice& lattice, size_t most)
      : width_(lattice.size[0]), held_(lattice.nodes() + width_ + 1, 0) {
    most = std::min(most, lattice.nodes());
    for (Column* column : {&means_.x, &means_.y}) column->reserve(most);
    for (Array<float>* column : {&means_.counts, &means_.values}) column->reserve(most);
  }

  void add(double x, double y, float value, float count) {
    std::uint32_t& held = held_[node_at(x, y)];
    if (held > 0) return merge(held - 1, x, y, value, count);
    means_.x.push_back(x);
    means_.y.push_back(y);
    means_.values.push_back(value);
    means_.counts.push_back(count);
    held = static_cast<std::uint32_t>(means_.x.size());
  }

  /// Also merges the means of neighbouring nodes that lie closer than `least_apart` steps.
  LatticePoints points(double least_apart) && {
    for (size_t i = 0; least_apart > 0 && i < means_.x.size(); ++i) {
      if (means_.counts[i] == 0) continue;
      const size_t node = node_at(means_.x[i], means_.y[i]);
      for (const size_t next : {node + 1, node + width_ - 1, node + width_, node + width_ + 1}) {
        const size_t j = held_[next] - size_t{1};
        if (held_[next] == 0 || j == i || means_.counts[j] == 0) continue;
        if (square(means_.x[j] - means_.x[i]) + square(means_.y[j] - means_.y[i]) >= square(least_apart))
          continue;
        merge(i, means_.x[j], means_.y[j], means_.values[j], std::exchange(means_.counts[j], 0.0F));
      }
    }
    size_t kept = 0;
    for (size_t i = 0; i < means_.x.size(); ++i) {
      if (means_.counts[i] == 0) continue;
      for (Column* column : {&means_.x, &means_.y}) (*column)[kept] = (*column)[i];
      for (Array<float>* column : {&means_.values, &means_.counts}) (*column)[kept] = (*column)[i];
      ++kept;
    }
    for (Column* column : {&means_.x, &means_.y}) column->resize(kept);
    for (Array<float>* column : {&means_.values, &means_.counts}) column->resize(kept);
    return std::move(means_);
  }

 private:
  size_t node_at(double x, double y) const {
    const auto nearest = [](double t) { return static_cast<size_t>(static_cast<std::int64_t>(2 * t) + 1) / 2; };
    return nearest(y) * width_ + nearest(x);
  }

  /// Running means, which stay accurate in float32.
  void merge(size_t i, double x, double y, float value, float count) {
    const float share = count / (means_.counts[i] += count);
    means_.x[i] += share * (x - means_.x[i]);
    means_.y[i] += share * (y - means_.y[i]);
    means_.values[i] += share * (value - means_.values[i]);
  }

  size_t width_;
  Array<std::uint32_t> held_;  ///< For each node, its mean's number from 1.
  LatticePoints means_;
};

}  // namespace grid
