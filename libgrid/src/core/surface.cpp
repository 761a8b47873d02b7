#include "core/surface.hpp"

#include "core/parallel.hpp"
#include "core/sites.hpp"

namespace grid {
namespace {

using Index3 = std::array<size_t, 3>;

/// Visits the corners of the steps that cover `[from, to)`, to and fro, so that consecutive ones are adjacent.
template <class Visit>
void for_each_step(const Index3& from, const Index3& to, const Index3& step, Visit visit) {
  const Index3 count{ceil_div(to[0] - from[0], step[0]), ceil_div(to[1] - from[1], step[1]),
                     ceil_div(to[2] - from[2], step[2])};
  for (size_t k = 0; k < count[2]; ++k) {
    for (size_t j = 0; j < count[1]; ++j) {
      for (size_t i = 0; i < count[0]; ++i) {
        const Index3 place{(j + k * count[1]) % 2 == 0 ? i : count[0] - 1 - i,
                           k % 2 == 0 ? j : count[1] - 1 - j, k};
        Index3 lo{};
        Index3 hi{};
        for (size_t a = 0; a < 3; ++a) {
          lo[a] = from[a] + place[a] * step[a];
          hi[a] = std::min(lo[a] + step[a], to[a]);
        }
        visit(lo, hi);
      }
    }
  }
}

}  // namespace

/// `evaluate` is handed the nodes in small compact bricks. Threads share a tile, since a small grid has only
/// one.
void Surface::fill(const Tile& tile, Bands out) const {
  const bool flat = tile.size(2) == 1;
  const Index3 brick = flat ? Index3{4, 4, 1} : Index3{4, 2, 2};
  const Index3 patch = flat ? Index3{16, 16, 1} : Index3{8, 8, 4};
  const size_t capacity = std::min<size_t>(4096, tile.cells());
  const std::vector<double> no_levels{0};
  const std::vector<double>& levels = tile.dims() == 3 ? tile.axis[2] : no_levels;
  std::vector<std::array<Index3, 2>> batches;
  for_each_step({}, {tile.size(0), tile.size(1), tile.size(2)}, flat ? Index3{64, 64, 1} : Index3{16, 16, 16},
                [&](const Index3& from, const Index3& to) {
                  batches.push_back({from, to});
                });

  parallel_for(batches.size(), [&](size_t batch) {
    Column coords(3 * capacity);
    Array<size_t> cells(capacity);
    double* x = coords.data();
    double* y = x + capacity;
    double* z = y + capacity;
    size_t count = 0;
    const auto add_brick = [&](const Index3& lo, const Index3& hi) {
      size_t n = count;
      for (size_t k = lo[2]; k < hi[2]; ++k) {
        for (size_t j = lo[1]; j < hi[1]; ++j) {
          const size_t row_start = (k * tile.size(1) + j) * tile.size(0);
          for (size_t i = lo[0]; i < hi[0]; ++i, ++n) {
            x[n] = tile.axis[0][i];
            y[n] = tile.axis[1][j];
            z[n] = levels[k];
            cells[n] = row_start + i;
          }
        }
      }
      count = n;
    };
    for_each_step(batches[batch][0], batches[batch][1], patch,
                  [&](const Index3& lo, const Index3& hi) { for_each_step(lo, hi, brick, add_brick); });
    Column values(bands() * capacity);
    evaluate({{x, y, tile.dims() == 3 ? z : nullptr}, count}, {values.data(), capacity});
    for (size_t b = 0; b * capacity < values.size(); ++b) {
      for (size_t i = 0; i < count; ++i) out[b][cells[i]] = values[b * capacity + i];
    }
  });
}

void mix_where(const Surface& surface, const Positions& at, const std::function<double(size_t)>& share,
               Bands out) {
  std::vector<std::pair<size_t, double>> wanted;
  std::vector<Column> places(at.dims());
  for (size_t i = 0; i < at.size; ++i) {
    const double own = share(i);
    if (!(own > 0)) continue;
    wanted.emplace_back(i, own);
    for (size_t a = 0; a < at.dims(); ++a) places[a].push_back(at.axis[a][i]);
  }
  if (wanted.empty()) return;
  Column values(surface.bands() * wanted.size());
  surface.evaluate(places, {values.data(), wanted.size()});
  const double* next = values.data();
  for (size_t b = 0; b < surface.bands(); ++b) {
    for (const auto& [i, own] : wanted) {
      const double value = *next++;
      out[b][i] = own < 1 ? out[b][i] + own * (value - out[b][i]) : value;
    }
  }
}

Array<std::uint32_t> order_along_curve(const std::vector<Column>& at) {
  const Positions all = at;
  Array<std::uint32_t> rows;
  for (std::uint32_t i = 0; i < all.size; ++i) {
    if (std::abs(all[i][0]) + std::abs(all[i][1]) + std::abs(all[i][2]) < 1e151) rows.push_back(i);
  }
  const std::vector<Column> finite = gather(at, rows);
  Array<std::uint32_t> order = Curve(bounding_box(finite), at.size()).order(finite);
  for (std::uint32_t& index : order) index = rows[index];
  return order;
}

std::vector<Column> evaluate_scattered(const Surface& surface, const std::vector<Column>& at) {
  std::vector<Column> result(surface.bands(), Column(at[0].size(), kNaN));
  const Array<std::uint32_t> rows = order_along_curve(at);
  const std::vector<Column> sorted = gather(at, rows);
  parallel_ranges(rows.size(), 512, [&](size_t first, size_t last) {
    const size_t count = last - first;
    Column values(result.size() * count);
    surface.evaluate(Positions(sorted).slice(first, count), {values.data(), count});
    for (size_t b = 0; b < result.size(); ++b) {
      for (size_t i = 0; i < count; ++i) result[b][rows[first + i]] = values[b * count + i];
    }
  });
  return result;
}

}  // namespace grid
