#include "methods/lattice/sampler.hpp"

#include <algorithm>
#include <numeric>

#include "core/parallel.hpp"

namespace grid {
namespace {

/// The first of the two nodes, and its share. At the far edge that share is 0, so nothing is read beyond the
/// grid.
std::pair<size_t, float> bracket(double position, size_t count) {
  const double t = std::min(std::max(0.0, position), static_cast<double>(count - 1));
  const auto node = static_cast<std::int64_t>(std::min(t, std::max(static_cast<double>(count) - 2, 0.0)));
  return {static_cast<size_t>(node), 1 - static_cast<float>(t - static_cast<double>(node))};
}

}  // namespace

BilinearSampler::BilinearSampler(size_t nx, size_t ny, std::span<const double> x, std::span<const double> y,
                                 std::span<const float> gains)
    : nx_(nx),
      ny_(ny),
      order_(x.size()),
      stencils_(x.size()),
      gains_(gains.size()),
      band_start_(ceil_div(ny, kBand) + 2),
      seams_(ceil_div(ny, kBand) + 1) {
  for (const double position : y) ++band_start_[bracket(position, ny).first / kBand + 2];
  std::partial_sum(band_start_.begin(), band_start_.end(), band_start_.begin());
  for (std::uint32_t point = 0; point < x.size(); ++point) {
    const auto [column, u] = bracket(x[point], nx);
    const auto [row, v] = bracket(y[point], ny);
    const auto datum = static_cast<std::uint32_t>(band_start_[row / kBand + 1]++);
    order_[datum] = point;
    stencils_[datum] = {static_cast<std::uint32_t>(row % kBand * nx + column), u, v};
    if (!gains.empty()) gains_[datum] = gains[point];
    if ((row + 1) % kBand < 2) seams_[(row + 1) / kBand].push_back(datum);
  }
}

Array<float> BilinearSampler::as_data(std::span<const float> values) const {
  Array<float> data(order_.size());
  for (size_t i = 0; i < data.size(); ++i) data[i] = values[order_[i]] * (gains_.empty() ? 1 : gains_[i]);
  return data;
}

void BilinearSampler::apply_forward(std::span<const float> model, std::span<float> data, Update update) const {
  const size_t right = nx_ > 1 ? 1 : 0;
  const size_t up = ny_ > 1 ? nx_ : 0;
  parallel_for(ceil_div(ny_, kBand), [&](size_t band) {
    const float* nodes = &model[band * kBand * nx_];
    for (size_t i = band_start_[band], end = band_start_[band + 1]; i < end; ++i) {
      const auto [node, u, v] = stencils_[i];
      const float* m = nodes + node;
      float value =
          u * v * m[0] + (1 - u) * v * m[right] + u * (1 - v) * m[up] + (1 - u) * (1 - v) * m[up + right];
      if (!gains_.empty()) value *= gains_[i];
      data[i] = update == Update::Add ? data[i] + value : value;
    }
  });
}

void BilinearSampler::apply_adjoint(std::span<const float> data, std::span<float> model, Update update) const {
  const size_t nx = nx_;
  const auto datum = [&](size_t i) { return gains_.empty() ? data[i] : data[i] * gains_[i]; };
  parallel_for(ceil_div(ny_, kBand), [&](size_t band) {
    thread_local Array<float> buffer;
    buffer.resize((kBand + 1) * nx + 1);
    float* sums = buffer.data();
    std::fill_n(sums, buffer.size(), 0.0F);
    for (size_t i = band_start_[band], end = band_start_[band + 1]; i < end; ++i) {
      const auto [node, u, v] = stencils_[i];
      const float r = datum(i);
      float* g = sums + node;
      g[0] += u * v * r;
      g[1] += (1 - u) * v * r;
      g[nx] += u * (1 - v) * r;
      g[nx + 1] += (1 - u) * (1 - v) * r;
    }
    // The first row also has points in the band below, and must meet all of them in their given order.
    std::fill_n(sums, nx, 0.0F);
    for (const std::uint32_t i : seams_[band]) {
      const auto [node, u, v] = stencils_[i];
      const bool below = i < band_start_[band];
      const float share = below ? 1 - v : v;
      float* g = sums + (below ? node - (kBand - 1) * nx : node);
      g[0] += u * share * datum(i);
      g[1] += (1 - u) * share * datum(i);
    }
    const std::span<float> rows = model.subspan(band * kBand * nx, std::min(kBand, ny_ - band * kBand) * nx);
    if (update == Update::Overwrite) {
      std::copy_n(sums, rows.size(), rows.begin());
    } else {
      std::transform(rows.begin(), rows.end(), sums, rows.begin(), std::plus());
    }
  });
}

}  // namespace grid
