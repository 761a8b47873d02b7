#include "methods/lattice/table.hpp"

#include <atomic>
#include <mutex>
#include <utility>

#include "core/parallel.hpp"
#include "methods/lattice/cubic.hpp"

namespace grid {
namespace {

constexpr size_t kSide = 8;  // of a block of nodes
constexpr double kRamp = 4;  // nodes over which the table gives way to the surface itself
constexpr double kMostNodes = 8e6;

/// Grids are often a little larger than the data, and spare nodes cost nothing until they are needed.
double margin_in_nodes(const Box& box, double step) {
  // The fraction keeps nodes off the sites of a regular survey, where kriging jumps.
  return std::ceil(0.25 * box.longest() / step) + kRamp + 4.382;
}

double nodes_along(const Box& box, double step, size_t axis) {
  return box.extent(axis) / step + 2 * margin_in_nodes(box, step);
}

class Table final : public Surface {
 public:
  Table(SurfacePtr surface, const Box& box, double step)
      : surface_(std::move(surface)),
        bands_(surface_->bands()),
        step_(step),
        origin_(box.grown(step * margin_in_nodes(box, step)).lo),
        size_{round_up(static_cast<size_t>(nodes_along(box, step, 0)), kSide),
              round_up(static_cast<size_t>(nodes_along(box, step, 1)), kSide)},
        nodes_(size_[0] * size_[1] * bands_),
        blocks_(size_[0] * size_[1] / kSide / kSide) {}

  size_t bands() const override { return bands_; }

  void evaluate(const Positions& at, Bands out) const override {
    for (size_t i = 0; i < at.size; ++i) {
      const Place x = place(0, at.axis[0][i]);
      const Place y = place(1, at.axis[1][i]);
      if (x.share * y.share > 0) {
        for (const size_t row : {y.first, y.first + 3}) {
          for (const size_t column : {x.first, x.first + 3}) require(column / kSide, row / kSide);
        }
        for (size_t b = 0; b < bands_; ++b) {
          const auto along = [&](size_t k) { return x.apply(row_of(b, y.first + k) + x.first); };
          out[b][i] = y.apply(along(0), along(1), along(2), along(3));
        }
      }
    }
    mix_in_surface(at, out);
  }

  void fill(const Tile& tile, Bands out) const override {
    std::array<std::vector<Place>, 2> places;
    std::array<std::vector<size_t>, 2> blocks;
    for (size_t a = 0; a < 2; ++a) {
      for (const double coordinate : tile.axis[a]) {
        const Place& own = places[a].emplace_back(place(a, coordinate));
        if (own.share < 1) return Surface::fill(tile, out);
        blocks[a].insert(blocks[a].end(), {own.first / kSide, (own.first + 3) / kSide});
      }
      std::ranges::sort(blocks[a]);
      blocks[a].erase(std::unique(blocks[a].begin(), blocks[a].end()), blocks[a].end());
    }
    parallel_for(blocks[1].size(), [&](size_t row) {
      for (const size_t column : blocks[0]) require(column, blocks[1][row]);
    });
    for (size_t b = 0; b < bands_; ++b) fill_band(b, places[0], places[1], out[b]);
  }

 private:
  struct Place : CubicStencil {
    double share = 0;  ///< Of the table in the value.
  };
  struct Block {
    std::atomic<bool> ready = false;
    std::once_flag once;
  };

  Place place(size_t axis, double coordinate) const {
    const double t = (coordinate - origin_[axis]) / step_;
    const double depth = std::min(t - 1, static_cast<double>(size_[axis] - 3) - t) / kRamp;
    return depth > 0 ? Place{CubicStencil(t), smooth_step(depth, 0, 1)} : Place{};
  }

  double* row_of(size_t band, size_t row) const { return &nodes_[(band * size_[1] + row) * size_[0]]; }

  void require(size_t column, size_t row) const {
    Block& block = blocks_[row * (size_[0] / kSide) + column];
    if (block.ready.load(std::memory_order_acquire)) return;
    std::call_once(block.once, [&] {
      Tile tile;
      for (size_t k = 0; k < kSide; ++k) {
        tile.axis[0].push_back(origin_[0] + step_ * static_cast<double>(column * kSide + k));
        tile.axis[1].push_back(origin_[1] + step_ * static_cast<double>(row * kSide + k));
      }
      Column values(bands_ * tile.cells());
      surface_->fill(tile, {values.data(), tile.cells()});
      for (size_t k = 0; k < bands_ * kSide; ++k)
        std::copy_n(&values[k * kSide], kSide, row_of(k / kSide, row * kSide + k % kSide) + column * kSide);
      block.ready.store(true, std::memory_order_release);
    });
  }

  /// Each row of nodes is interpolated along x once, and serves all rows of cells near it.
  void fill_band(size_t band, std::span<const Place> columns, std::span<const Place> rows, double* out) const {
    const size_t width = columns.size();
    Column lines(4 * width);
    std::array<size_t, 4> held{SIZE_MAX, SIZE_MAX, SIZE_MAX, SIZE_MAX};
    for (const Place& y : rows) {
      std::array<const double*, 4> near{};
      for (size_t k = 0; k < 4; ++k) {
        const size_t row = y.first + k;
        double* const line = &lines[row % 4 * width];
        near[k] = line;
        if (std::exchange(held[row % 4], row) == row) continue;
        const double* const nodes = row_of(band, row);
        for (size_t i = 0; i < width; ++i) line[i] = columns[i].apply(nodes + columns[i].first);
      }
      const CubicStencil stencil = y;  // a copy cannot alias `out`
      for (size_t i = 0; i < width; ++i) out[i] = stencil.apply(near[0][i], near[1][i], near[2][i], near[3][i]);
      out += width;
    }
  }

  void mix_in_surface(const Positions& at, Bands out) const {
    const auto share_of = [&](size_t i) {
      return place(0, at.axis[0][i]).share * place(1, at.axis[1][i]).share;
    };
    mix_where(
        *surface_, at, [&](size_t i) { return 1 - share_of(i); }, out);
  }

  SurfacePtr surface_;
  size_t bands_;
  double step_;
  Vec origin_;
  std::array<size_t, 2> size_;
  mutable Array<double> nodes_;  ///< Pages that are never written take no memory.
  mutable std::vector<Block> blocks_;
};

}  // namespace

double table_bytes(const Box& box, double step) {
  const double nodes = nodes_along(box, step, 0) * nodes_along(box, step, 1);
  return nodes <= kMostNodes ? 8 * nodes : 0;
}

SurfacePtr tabulated(SurfacePtr surface, const Box& box, double step) {
  return table_bytes(box, step) > 0 ? std::make_shared<Table>(std::move(surface), box, step) : surface;
}

}  // namespace grid
