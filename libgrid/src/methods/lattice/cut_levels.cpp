#include "methods/lattice/cut_levels.hpp"

#include <Eigen/SparseCore>

#include "core/parallel.hpp"

namespace grid {
namespace {

using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// The first bits of the terms that a node takes part in: three curvatures along each axis, centred before it,
/// on it and after it; the twists of its four cells; and its four edges.
enum Term : unsigned { kCurvature = 0, kTwist = 6, kEdge = 10, kTerms = 14 };

/// A term's nodes, as steps from the node that takes part in it, and their factors.
struct Stencil {
  size_t count = 0;
  std::array<int, 4> right{}, up{}, factor{};
};

constexpr Stencil stencil_of(unsigned term) {
  if (term >= kTwist && term < kEdge) {
    const int right = static_cast<int>(term - kTwist) % 2 - 1;
    const int up = static_cast<int>(term - kTwist) / 2 - 1;
    return {4, {right, right + 1, right, right + 1}, {up, up, up + 1, up + 1}, {1, -1, -1, 1}};
  }
  const bool is_edge = term >= kEdge;
  const int first = is_edge ? static_cast<int>(term - kEdge) % 2 - 1 : static_cast<int>(term) % 3 - 2;
  Stencil own{is_edge ? 2U : 3U,
              {first, first + 1, first + 2},
              {},
              is_edge ? std::array{1, -1, 0, 0} : std::array{1, -2, 1, 0}};
  if (is_edge ? term >= kEdge + 2 : term >= 3) std::swap(own.right, own.up);
  return own;
}

double weight_of(unsigned term, const Plate& plate) {
  const std::array<double, 2> stiffness{plate.stiffness[0], plate.stiffness[1]};
  return term < kTwist  ? square(stiffness[term / 3])
         : term < kEdge ? 2 * stiffness[0] * stiffness[1]
                        : plate.tension * stiffness[(term - kEdge) / 2];
}

unsigned terms_at(const LatticeCuts& cuts, size_t node, bool is_finest) {
  const size_t nx = cuts.lattice().size[0];
  const size_t ny = cuts.lattice().size[1];
  // Offsets that pass below zero wrap round, and so lie beyond the lattice.
  const auto at = [&, column = node % nx, row = node / nx](int right, int up, size_t spare_x, size_t spare_y) {
    const size_t x = column + static_cast<size_t>(right);
    const size_t y = row + static_cast<size_t>(up);
    return x < nx - spare_x && y < ny - spare_y ? y * nx + x : SIZE_MAX;
  };
  const auto touched = [&](int right, int up) {
    return at(right, up, 1, 1) != SIZE_MAX && cuts.is_touched(at(right, up, 1, 1));
  };
  const auto joined = [&](int right, int up, size_t axis) {
    const size_t first = at(right, up, 1 - axis, axis);
    if (first == SIZE_MAX) return false;
    return is_finest ? cuts.is_joined(first, axis)
                     : !touched(right, up) && !(axis == 0 ? touched(right, up - 1) : touched(right - 1, up));
  };
  unsigned terms = 0;
  const auto keep = [&](size_t bit, bool is_whole) { terms |= is_whole ? 1U << bit : 0; };
  for (size_t axis = 0; axis < 2; ++axis) {
    const auto along = [&](int offset) { return axis == 0 ? joined(offset, 0, 0) : joined(0, offset, 1); };
    const std::array edges{along(-2), along(-1), along(0), along(1)};
    for (size_t k = 0; k < 3; ++k) keep(kCurvature + 3 * axis + k, edges[k] && edges[k + 1]);
    for (size_t k = 0; k < 2; ++k) keep(kEdge + 2 * axis + k, edges[k + 1]);
  }
  for (int k = 0; k < 4; ++k) {
    const int right = k % 2 - 1;
    const int up = k / 2 - 1;
    keep(kTwist + static_cast<size_t>(k), is_finest ? joined(right, up, 0) && joined(right, up, 1) &&
                                                          joined(right, up + 1, 0) && joined(right + 1, up, 1)
                                                    : at(right, up, 1, 1) != SIZE_MAX && !touched(right, up));
  }
  return terms;
}

float force_at(const Plate& plate, const float* x, size_t n, unsigned terms) {
  const auto nx = static_cast<std::ptrdiff_t>(plate.size[0]);
  const float* const u = x + n;
  const auto has = [&](size_t bit) { return (terms >> bit & 1U) != 0; };
  float force = 0;
  for (size_t axis = 0; axis < 2; ++axis) {
    const std::ptrdiff_t step = axis == 0 ? 1 : nx;
    const auto curvature = [&](size_t k) {
      const float* const v = u + (static_cast<std::ptrdiff_t>(k) - 1) * step;
      return has(kCurvature + 3 * axis + k) ? (v[-step] - *v) + (v[step] - *v) : 0;
    };
    const float pull =
        (has(kEdge + 2 * axis) ? *u - u[-step] : 0) + (has(kEdge + 2 * axis + 1) ? *u - u[step] : 0);
    const float bend = (curvature(0) - curvature(1)) + (curvature(2) - curvature(1));
    force += plate.stiffness[axis] * (plate.stiffness[axis] * bend + plate.tension * pull);
  }
  const auto twist = [&](size_t k, const float* v) {
    return has(kTwist + k) ? (v[nx + 1] - v[nx]) - (v[1] - *v) : 0;
  };
  force += 2 * plate.stiffness[0] * plate.stiffness[1] *
           ((twist(3, u) - twist(2, u - 1)) - (twist(1, u - nx) - twist(0, u - nx - 1)));

  const float* const east = plate.east.data() + n;
  const float* const north = plate.north.data() + n;
  const float* const across = plate.across.data() + n;
  return force + plate.own.data()[n] * *u + east[0] * u[1] + east[-1] * u[-1] + north[0] * u[nx] +
         north[-nx] * u[-nx] + across[0] * u[nx + 1] + across[-1] * u[nx - 1] + across[-nx] * u[1 - nx] +
         across[-nx - 1] * u[-nx - 1];
}

/// A matrix from rows that are given in order.
class RowBuilder {
 public:
  RowBuilder(size_t rows, size_t columns)
      : matrix_(static_cast<Eigen::Index>(rows), static_cast<Eigen::Index>(columns)) {}

  void add(size_t row, size_t column, double value) {
    while (started_ <= static_cast<Eigen::Index>(row)) matrix_.startVec(started_++);
    matrix_.insertBack(static_cast<Eigen::Index>(row), static_cast<Eigen::Index>(column)) = value;
  }
  Sparse finish() {
    while (started_ < matrix_.rows()) matrix_.startVec(started_++);
    matrix_.finalize();
    Sparse done;
    done.swap(matrix_);
    return done;
  }

 private:
  Sparse matrix_;
  Eigen::Index started_ = 0;
};

Sparse springs_in_cut_cells(const LatticeCuts& cuts, const LatticePoints& points,
                            std::span<const float> springs) {
  std::vector<Eigen::Triplet<double>> entries;
  Shares shares;
  for (size_t i = 0; i < springs.size(); ++i) {
    if (!cuts.is_touched(cuts.cell_of({points.x[i], points.y[i]}))) continue;
    shares.clear();
    cuts.interpolate({points.x[i], points.y[i]}, shares);
    for (const auto& [row, first] : shares) {
      for (const auto& [column, second] : shares)
        entries.emplace_back(row, column, double{springs[i]} * first * second);
    }
  }
  const auto count = static_cast<Eigen::Index>(cuts.lattice().nodes());
  Sparse matrix(count, count);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

/// One step down the levels.
class Descent {
 public:
  Descent(const UncutLevel& fine, const LatticeCuts& coarse, const Lattice& finest)
      : fine_(*fine.cuts),
        plate_(*fine.plate),
        coarse_(coarse),
        finest_(finest),
        nx_(fine_.lattice().size[0]),
        ratio_{coarse.lattice().step[0] / fine_.lattice().step[0],
               coarse.lattice().step[1] / fine_.lattice().step[1]},
        is_in_zone_(fine_.lattice().nodes()) {
    for (const std::uint32_t cell : coarse.touched()) {
      const Xy corner = coarse.place_of(cell);
      for (size_t k = 0; k < 9; ++k) {
        const size_t column =
            static_cast<size_t>(corner.x * ratio_[0]) + std::min(k % 3, static_cast<size_t>(ratio_[0]));
        const size_t row =
            static_cast<size_t>(corner.y * ratio_[1]) + std::min(k / 3, static_cast<size_t>(ratio_[1]));
        if (column < nx_ && row < fine_.lattice().size[1]) is_in_zone_[row * nx_ + column] = true;
      }
    }
  }

  /// The fine level's plain terms and springs that lie in the coarse level's cut cells.
  Sparse handed_down(const LatticePoints& points, std::span<const float> springs) const {
    const size_t count = is_in_zone_.size();
    std::vector<std::uint32_t> row_of(count, UINT32_MAX);
    for (size_t n = 0; n < count; ++n) {
      for (size_t k = 0; is_in_zone_[n] && k < kSlots; ++k) {
        if (const size_t other = n + offset_of(k);
            other < count && (k % 5 == 2 || k / 5 == 2 || (k % 5 % 2 == 1 && k / 5 % 2 == 1)))
          row_of[other] = 0;
      }
    }
    std::vector<std::uint32_t> nodes;
    for (std::uint32_t n = 0; n < count; ++n) {
      if (row_of[n] != 0) continue;
      row_of[n] = static_cast<std::uint32_t>(nodes.size());
      nodes.push_back(n);
    }
    std::vector<std::array<double, kSlots>> rows(nodes.size());
    parallel_ranges(nodes.size(), 1 << 12, [&](size_t first, size_t last) {
      for (size_t r = first; r < last; ++r) add_terms(nodes[r], rows[r]);
    });
    const Xy scale{finest_.step[0] / fine_.lattice().step[0], finest_.step[1] / fine_.lattice().step[1]};
    for (size_t i = 0; i < springs.size(); ++i) {
      const Xy place{points.x[i] * scale.x, points.y[i] * scale.y};
      const size_t cell = fine_.cell_of(place);
      if (!is_in_zone_[cell] || fine_.is_touched(cell) ||
          !coarse_.is_touched(coarse_.cell_of(on_coarse(place))))
        continue;
      const Xy t = place - fine_.place_of(cell);
      const std::array w{(1 - t.x) * (1 - t.y), t.x * (1 - t.y), (1 - t.x) * t.y, t.x * t.y};
      for (size_t a = 0; a < 4; ++a) {
        for (size_t b = 0; b < 4; ++b)
          rows[row_of[cell + a % 2 + a / 2 * nx_]][12 + b % 2 + 5 * (b / 2) - a % 2 - 5 * (a / 2)] +=
              springs[i] * w[a] * w[b];
      }
    }
    RowBuilder matrix(count, count);
    for (size_t r = 0; r < nodes.size(); ++r) {
      for (size_t k = 0; k < kSlots; ++k) {
        if (rows[r][k] != 0) matrix.add(nodes[r], nodes[r] + offset_of(k), rows[r][k]);
      }
    }
    return matrix.finish();
  }

  /// Pᵀ·`energy`·P. Tells `level` where P is not bilinear.
  Sparse project(const Sparse& energy, CutLevel& level) const {
    RowBuilder builder(is_in_zone_.size(), coarse_.lattice().nodes());
    Shares shares;
    for (std::uint32_t n = 0; n < is_in_zone_.size(); ++n) {
      if (!is_in_zone_[n] && energy.outerIndexPtr()[n] == energy.outerIndexPtr()[n + 1]) continue;
      const Xy place = on_coarse(fine_.place_of(n));
      const bool is_plain = (place.x == std::floor(place.x) && place.y == std::floor(place.y)) ||
                            coarse_.corners_seen(place) == 15;
      shares.clear();
      if (is_plain) {
        coarse_.interpolate_bilinearly(place, 1, shares);
      } else {
        coarse_.interpolate(place, shares);
      }
      for (const auto& [column, share] : shares) builder.add(n, column, share);
      if (is_plain) continue;
      coarse_.interpolate_bilinearly(place, -1, shares);
      level.finer_nodes.push_back(n);
      level.to_finer.append(shares);
    }
    const Sparse prolongation = builder.finish();
    return Sparse(prolongation.transpose()) * Sparse(energy * prolongation);
  }

 private:
  static constexpr size_t kSlots = 25;  // five rows of five, around a node

  size_t offset_of(size_t slot) const { return slot / 5 * nx_ + slot % 5 - 2 * nx_ - 2; }
  Xy on_coarse(Xy place) const { return {place.x / ratio_[0], place.y / ratio_[1]}; }

  void add_terms(size_t node, std::array<double, kSlots>& row) const {
    const unsigned terms = terms_at(fine_, node, fine_.lattice().step == finest_.step);
    for (unsigned term = 0; term < kTerms; ++term) {
      if ((terms >> term & 1U) == 0) continue;
      const Stencil stencil = stencil_of(term);
      const auto slot = [&](size_t k) {
        return 12 + static_cast<size_t>(5 * stencil.up[k]) + static_cast<size_t>(stencil.right[k]);
      };
      bool counts = false;
      double own = 0;
      for (size_t k = 0; k < stencil.count; ++k) {
        counts = counts || is_in_zone_[node + offset_of(slot(k))];
        if (slot(k) == 12) own = stencil.factor[k] * weight_of(term, plate_);
      }
      for (size_t k = 0; counts && k < stencil.count; ++k) row[slot(k)] += own * stencil.factor[k];
    }
  }

  const LatticeCuts& fine_;
  const Plate& plate_;
  const LatticeCuts& coarse_;
  const Lattice& finest_;
  size_t nx_;
  std::array<double, 2> ratio_;
  std::vector<bool> is_in_zone_;  ///< The fine nodes of the coarse level's cut cells.
};

void list_rows(const LatticeCuts& cuts, bool is_finest, const Sparse& energy, CutLevel& level) {
  std::vector<bool> is_near(cuts.lattice().nodes());
  for (const std::uint32_t cell : cuts.touched())
    cuts.for_nodes_around(cell, [&](size_t node) { is_near[node] = true; });
  for (std::uint32_t node = 0; node < is_near.size(); ++node) {
    Sparse::InnerIterator entry(energy, node);
    if (!is_near[node] && !entry) continue;
    level.nodes.push_back(node);
    level.terms.push_back(static_cast<std::uint16_t>(terms_at(cuts, node, is_finest)));
    for (; entry; ++entry) {
      level.columns.push_back(static_cast<std::uint32_t>(entry.col()));
      level.entries.push_back(entry.value());
    }
    level.starts.push_back(level.entries.size());
  }
}

}  // namespace

void CutLevel::multiply(const Plate& plate, const float* x, std::vector<float>& out) const {
  out.resize(nodes.size());
  parallel_ranges(nodes.size(), 1 << 11, [&](size_t first, size_t last) {
    for (size_t r = first; r < last; ++r) {
      std::array<double, 4> sums{force_at(plate, x, nodes[r], terms[r])};
      size_t k = starts[r];
      for (; k + 4 <= starts[r + 1]; k += 4) {
        for (size_t s = 0; s < 4; ++s) sums[s] += entries[k + s] * x[columns[k + s]];
      }
      for (; k < starts[r + 1]; ++k) sums[0] += entries[k] * x[columns[k]];
      out[r] = static_cast<float>((sums[0] + sums[1]) + (sums[2] + sums[3]));
    }
  });
}

void CutLevel::add_bounds(float* bounds) const {
  for (size_t r = 0; r < nodes.size(); ++r) {
    for (size_t k = starts[r]; k < starts[r + 1]; ++k)
      bounds[nodes[r]] += static_cast<float>(std::abs(entries[k]));
  }
}

void CutLevel::prolong(const float* own, float* finer) const {
  for (size_t k = 0; k < finer_nodes.size(); ++k) finer[finer_nodes[k]] += to_finer.gather(k, own);
}

void CutLevel::restrict_from(const float* finer, float* own) const {
  for (size_t k = 0; k < finer_nodes.size(); ++k) to_finer.scatter(k, finer[finer_nodes[k]], own);
}

std::vector<CutLevel> cut_levels(std::span<const UncutLevel> levels, const LatticePoints& points,
                                 std::span<const float> springs) {
  std::vector<CutLevel> cut(levels.size());
  std::vector<Sparse> energies(levels.size()), handed(levels.size());
  std::vector<std::unique_ptr<Descent>> descents(levels.size());
  parallel_for(levels.size(), [&](size_t l) {
    if (l + 1 == levels.size()) return springs_in_cut_cells(*levels[0].cuts, points, springs).swap(energies[0]);
    descents[l] = std::make_unique<Descent>(levels[l], *levels[l + 1].cuts, levels[0].cuts->lattice());
    descents[l]->handed_down(points, springs).swap(handed[l]);
  });
  for (size_t l = 0; l < levels.size(); ++l) {
    parallel_for(2, [&](size_t task) {
      if (task == 1) return list_rows(*levels[l].cuts, l == 0, energies[l], cut[l]);
      if (descents[l]) descents[l]->project(energies[l] + handed[l], cut[l + 1]).swap(energies[l + 1]);
    });
  }
  return cut;
}

}  // namespace grid
