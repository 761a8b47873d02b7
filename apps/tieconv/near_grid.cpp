#include "tieconv/near_grid.hpp"

#include "methods/mesh/triangulation.hpp"

namespace grid::tieconv {
namespace {

/// The number of steps from `first`, by `stride`, for which each site continues the two before it.
size_t run_length(const Positions& at, size_t first, size_t stride, double tolerance) {
  if (first + stride >= at.size) return 0;
  double travelled = std::sqrt(squared_distance(at[first], at[first + stride]));
  size_t steps = 1;
  for (size_t i = first + 2 * stride; i < at.size; i += stride, ++steps) {
    const Vec last = at[i - stride];
    const Vec expected{2 * last[0] - at[i - 2 * stride][0], 2 * last[1] - at[i - 2 * stride][1], 0};
    if (std::sqrt(squared_distance(at[i], expected)) > tolerance * travelled / static_cast<double>(steps))
      break;
    travelled += std::sqrt(squared_distance(at[i], last));
  }
  return steps;
}

struct Layout {
  std::array<Xy, 4> far;
  Array<Triangle> triangles;  ///< The last four hold the hull's edges, first.
};

/// Nothing if any triangle would turn the other way than the rest.
std::optional<Layout> lay_out(const Positions& at, size_t row_length) {
  const auto n = static_cast<std::uint32_t>(at.size);
  const auto width = static_cast<std::uint32_t>(row_length);
  const std::array<std::uint32_t, 4> corners{0, width - 1, n - 1, n - width};
  const auto corner = [&](size_t i) { return vertex_at(at, corners[i % 4]); };
  const int turn = orientation(vertex_at(at, 0), vertex_at(at, 1), vertex_at(at, width));
  const double reach = 0.6 * (std::abs(corner(2).x - corner(0).x) + std::abs(corner(2).y - corner(0).y) +
                              std::abs(corner(3).x - corner(1).x) + std::abs(corner(3).y - corner(1).y));
  Layout layout;
  for (std::uint32_t i = 0; i + width < n; ++i) {
    if (i % width == width - 1) continue;
    layout.triangles.push_back({i, i + 1, i + width});
    layout.triangles.push_back({i + 1, i + width + 1, i + width});
  }
  for (std::uint32_t side = 0; side < 4; ++side) {
    const Xy p = corner(side);
    const Xy q = corner(side + 1);
    if (p == q) return std::nullopt;
    const double outward = -turn * reach / std::hypot(q.x - p.x, q.y - p.y);
    layout.far[side] = {(p.x + q.x) / 2 + outward * (p.y - q.y), (p.y + q.y) / 2 + outward * (q.x - p.x)};
    const std::uint32_t step = std::array{1U, width, 0 - 1U, 0 - width}[side];
    for (std::uint32_t i = corners[side]; i != corners[(side + 1) % 4]; i += step)
      layout.triangles.push_back({i + step, i, n + side});
  }
  for (std::uint32_t side = 0; side < 4; ++side)
    layout.triangles.push_back({n + (side + 3) % 4, n + side, corners[side]});
  const auto vertex = [&](std::uint32_t i) { return i < n ? vertex_at(at, i) : layout.far[i - n]; };
  for (Triangle& t : layout.triangles) {
    if (turn == 0 || orientation(vertex(t[0]), vertex(t[1]), vertex(t[2])) != turn) return std::nullopt;
    if (turn < 0) std::swap(t[0], t[1]);
  }
  return layout;
}

/// Extends rows and columns, forward and backward, until no null site is left. False if some stay out of reach.
bool fill_nulls(Points& rows, std::vector<bool> null, size_t width) {
  const size_t height = rows.size() / width;
  for (bool progressed = true; progressed;) {
    progressed = false;
    for (const bool along_rows : {true, false}) {
      for (const bool forward : {true, false}) {
        const size_t step = (along_rows ? 1 : width) * (forward ? 1 : SIZE_MAX);
        for (size_t k = 0; k < rows.size(); ++k) {
          const size_t i = forward ? k : rows.size() - 1 - k;
          const size_t place = along_rows ? i % width : i / width;
          const size_t behind = forward ? place : (along_rows ? width : height) - 1 - place;
          if (!null[i] || behind < 2 || null[i - step] || null[i - 2 * step]) continue;
          for (Column& axis : rows.coords) axis[i] = 2 * axis[i - step] - axis[i - 2 * step];
          null[i] = false;
          progressed = true;
        }
      }
    }
  }
  return std::ranges::count(null, true) == 0;
}

}  // namespace

bool is_null_site(const Points& rows, size_t row) {
  return std::abs(rows.coords[0][row] + 999) <= 0.01 && std::abs(rows.coords[1][row] + 999) <= 0.01;
}

std::optional<size_t> detect_grid(const Points& rows, double tolerance) {
  const Positions at = rows.coords;
  const size_t width = run_length(at, 0, 1, tolerance) + 1;
  const size_t height = at.size / width;
  if (at.size % width != 0 || height < 2 || static_cast<double>(std::min(width, height) - 1) < tolerance - 2)
    return std::nullopt;
  for (size_t row = 1; row < height; ++row) {
    if (run_length(at, row * width, 1, tolerance) != width - 1) return std::nullopt;
  }
  for (size_t column = 0; column < width; ++column) {
    if (run_length(at, column, width, tolerance) != height - 1) return std::nullopt;
  }
  return lay_out(at, width) ? std::optional(width) : std::nullopt;
}

std::optional<size_t> restore_null_sites(Points& rows, double tolerance) {
  std::vector<bool> null(rows.size());
  for (size_t i = 0; i < rows.size(); ++i) null[i] = is_null_site(rows, i);
  // Only the true width gives a grid that does not fold; one that also passes the test of runs is preferred.
  for (const bool strict : {true, false}) {
    for (size_t width = 2; 2 * width <= rows.size(); ++width) {
      if (rows.size() % width != 0) continue;
      Points filled = rows;
      if (!fill_nulls(filled, null, width) ||
          !(strict ? detect_grid(filled, tolerance) == width : lay_out(filled.coords, width).has_value()))
        continue;
      rows = std::move(filled);
      return width;
    }
  }
  return std::nullopt;
}

TriangleSurface grid_mesh(Points rows, size_t width, const TrendSurface& trend) {
  const Layout layout = lay_out(rows.coords, width).value();
  std::array<std::array<double, 2>, 4> far{};
  std::ranges::transform(layout.far, far.begin(), [](Xy p) { return std::array{p.x, p.y}; });
  return {std::move(rows), far, layout.triangles, trend};
}

}  // namespace grid::tieconv
