#include "methods/terrain/drainage.hpp"

#include <numeric>
#include <queue>
#include <unordered_map>
#include <utility>

#include "core/box.hpp"
#include "core/parallel.hpp"

namespace grid {
namespace {

using Cell = std::uint32_t;
constexpr std::uint8_t kOutlet = 8;  // beside the eight directions, of which 7 − d is the opposite of d
constexpr std::uint8_t kPit = 9;

class Drainer {
 public:
  Drainer(std::span<double> heights, size_t width, std::span<const std::uint8_t> stays)
      : z_(heights), stays_(stays), width_(width), ways_(heights.size()), groups_(heights.size()) {
    const auto row = static_cast<std::ptrdiff_t>(width);
    offsets_ = {-row - 1, -row, -row + 1, -1, 1, row - 1, row, row + 1};
  }

  Drainage run() {
    parallel_ranges(z_.size() / width_, 32, [&](size_t first, size_t last) {
      for (size_t row = first; row < last; ++row) {
        for (size_t column = 0; column < width_; ++column) {
          const bool is_edge =
              row == 0 || column == 0 || column + 1 == width_ || (row + 1) * width_ == z_.size();
          ways_[row * width_ + column] =
              is_edge ? kOutlet : steepest_way(static_cast<Cell>(row * width_ + column));
        }
      }
    });
    const std::vector<Cell> reversed = join_basins(label_basins());
    even_out(reversed);
    tilt_level_ground();
    return result_;
  }

 private:
  struct Pass {
    double height;
    Cell from, to;
    auto operator<=>(const Pass&) const = default;
  };

  Cell beside(Cell cell, size_t way) const { return static_cast<Cell>(cell + offsets_[way]); }
  Cell below(Cell cell) const { return beside(cell, ways_[cell]); }
  bool stays(Cell cell) const { return !stays_.empty() && stays_[cell] != 0; }

  /// Cells that drain lie off the edge, so an offset that wraps round a row finds none.
  template <class Visit>
  void for_each_above(Cell cell, Visit visit) const {
    for (size_t way = 0; way < 8; ++way) {
      const Cell other = beside(cell, way);
      if (other < ways_.size() && ways_[other] == 7 - way) visit(other);
    }
  }

  /// Of equal heights, that of the earlier cell counts as lower.
  std::uint8_t steepest_way(Cell cell) const {
    if (std::isnan(z_[cell]) || stays(cell)) return kOutlet;
    std::uint8_t best = kPit;
    double steepest = 0;
    for (std::uint8_t way = 0; way < 8; ++way) {
      const double fall =
          (z_[cell] - z_[beside(cell, way)]) * (way == 0 || way == 2 || way == 5 || way == 7 ? 0.7071 : 1);
      if (std::isnan(fall)) return kOutlet;
      if (fall > steepest || (fall == steepest && way < 4)) std::tie(best, steepest) = std::pair(way, fall);
    }
    return best;
  }

  /// Basin 0 has all that reaches an outlet. Returns how many there are.
  Cell label_basins() {
    constexpr Cell kUnknown = UINT32_MAX;
    std::ranges::fill(groups_, kUnknown);
    Cell count = 1;
    for (Cell cell = 0; cell < groups_.size(); ++cell) {
      Cell end = cell;
      while (groups_[end] == kUnknown && ways_[end] < kOutlet) end = below(end);
      if (groups_[end] == kUnknown) groups_[end] = ways_[end] == kPit ? count++ : 0;
      for (Cell on = cell; on != end; on = below(on)) groups_[on] = groups_[end];
    }
    return count;
  }

  /// In each band of rows, the lowest between each two basins.
  std::vector<Pass> find_passes() const {
    constexpr size_t kCells = 1 << 16;
    std::vector<std::vector<Pass>> found(ceil_div(z_.size(), kCells));
    parallel_ranges(z_.size(), kCells, [&](size_t first, size_t last) {
      std::unordered_map<std::uint64_t, Pass> lowest;
      for (auto cell = static_cast<Cell>(first); cell < last; ++cell) {
        for (size_t way = 0; way < 8 && groups_[cell] > 0; ++way) {
          const Cell other = beside(cell, way);
          if (groups_[other] >= groups_[cell]) continue;
          const Pass pass{std::max(z_[cell], z_[other]), cell, other};
          Pass& known =
              lowest.try_emplace(std::uint64_t{groups_[cell]} << 32 | groups_[other], pass).first->second;
          known = std::min(known, pass);
        }
      }
      for (const auto& entry : lowest) found[first / kCells].push_back(entry.second);
    });
    std::vector<Pass> passes;
    for (std::vector<Pass>& own : found) std::ranges::copy(std::exchange(own, {}), std::back_inserter(passes));
    std::ranges::sort(passes);
    return passes;
  }

  static Cell root_of(std::span<Cell> parents, Cell item) {
    while (parents[item] != item) item = parents[item] = parents[parents[item]];
    return item;
  }

  /// Kruskal's tree of passes. Turns round the way from each basin's pass to its pit, and returns those cells.
  std::vector<Cell> join_basins(Cell count) {
    std::vector<Cell> parents(count);
    std::iota(parents.begin(), parents.end(), 0);
    std::vector<std::vector<std::pair<Cell, Cell>>> links(count);
    for (const auto& [height, from, to] : find_passes()) {
      const Cell a = root_of(parents, groups_[from]);
      const Cell b = root_of(parents, groups_[to]);
      if (a == b) continue;
      parents[std::max(a, b)] = std::min(a, b);
      links[groups_[from]].emplace_back(from, to);
      links[groups_[to]].emplace_back(to, from);
    }
    std::vector<Cell> reversed;
    std::vector<std::pair<Cell, double>> reached{{0, -kInfinity}};  // with the level at which each spills
    std::vector<bool> is_reached(count);
    is_reached[0] = true;
    for (size_t k = 0; k < reached.size(); ++k) {
      for (const auto& [outside, inside] : links[reached[k].first]) {
        if (is_reached[groups_[inside]]) continue;
        is_reached[groups_[inside]] = true;
        const double spill = std::max({reached[k].second, z_[outside], z_[inside]});
        reached.emplace_back(groups_[inside], spill);
        auto way = static_cast<std::uint8_t>(std::ranges::find(offsets_, std::ptrdiff_t{outside} - inside) -
                                             offsets_.begin());
        for (Cell on = inside;; on = beside(on, 7 - way)) {
          reversed.push_back(on);
          const std::uint8_t old = std::exchange(ways_[on], way);
          if (old == kPit) break;
          way = 7 - old;
        }
        result_.pits += z_[reversed.back()] < spill ? 1 : 0;
      }
    }
    return reversed;
  }

  /// Isotonic regression on a tree (Thompson, 1962): the lowest group that lies below the next one down joins
  /// it, and both take their mean.
  void even_out(const std::vector<Cell>& reversed) {
    std::iota(groups_.begin(), groups_.end(), 0);
    struct Group {
      double mean, weight;
    };
    std::unordered_map<Cell, Group> joined;
    std::priority_queue<std::pair<double, Cell>, std::vector<std::pair<double, Cell>>, std::greater<>> queue;
    const auto mean_of = [&](Cell root) {
      const auto found = joined.find(root);
      return found == joined.end() ? z_[root] : found->second.mean;
    };
    const auto group_of = [&](Cell root) -> Group& {
      const auto [entry, is_new] = joined.try_emplace(root, Group{z_[root], 1});
      if (is_new) for_each_above(root, [&](Cell other) { queue.emplace(z_[other], other); });
      return entry->second;
    };
    for (const Cell cell : reversed) queue.emplace(z_[cell], cell);
    while (!queue.empty()) {
      const auto [mean, cell] = queue.top();
      queue.pop();
      if (groups_[cell] != cell || ways_[cell] == kOutlet || mean != mean_of(cell)) continue;
      const Cell next = root_of(groups_, below(cell));
      if (mean >= mean_of(next)) continue;
      const Group own = group_of(cell);
      Group& both = group_of(next);
      both.weight += own.weight;
      if (!stays(next)) both.mean += (own.mean - both.mean) * own.weight / both.weight;
      groups_[cell] = next;
      queue.emplace(both.mean, next);
    }
    for (const auto& entry : joined) {
      const double change = joined.at(root_of(groups_, entry.first)).mean - z_[entry.first];
      result_ = {result_.pits, result_.changed + (change != 0 ? 1 : 0), std::max(result_.deepest_cut, -change),
                 std::max(result_.highest_fill, change)};
      z_[entry.first] += change;
    }
  }

  void tilt_level_ground() {
    std::vector<Cell> outlets;
    for (Cell cell = 0; cell < ways_.size(); ++cell) {
      if (ways_[cell] == kOutlet && !std::isnan(z_[cell])) outlets.push_back(cell);
    }
    parallel_ranges(outlets.size(), 64, [&](size_t first, size_t last) {
      for (std::vector<Cell> pending(outlets.data() + first, outlets.data() + last); !pending.empty();) {
        const Cell cell = pending.back();
        pending.pop_back();
        const auto height = static_cast<float>(z_[cell]);
        for_each_above(cell, [&](Cell other) {
          if (static_cast<float>(z_[other]) <= height)
            z_[other] = std::max(std::nextafter(height, HUGE_VALF), height + 1e-30F);
          pending.push_back(other);
        });
      }
    });
  }

  std::span<double> z_;
  std::span<const std::uint8_t> stays_;
  size_t width_;
  std::array<std::ptrdiff_t, 8> offsets_{};
  Array<std::uint8_t> ways_;
  Array<Cell> groups_;  ///< First each cell's basin, and then its parent among the groups of equal height.
  Drainage result_;
};

}  // namespace

Drainage drain(std::span<double> heights, size_t width, std::span<const std::uint8_t> stays) {
  return Drainer(heights, width, stays).run();
}

}  // namespace grid
