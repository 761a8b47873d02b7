#include "tieconv/tie_surface.hpp"

#include <tbb/parallel_sort.h>

#include <numeric>
#include <queue>
#include <set>

#include "core/sites.hpp"
#include "core/text.hpp"
#include "shell/program.hpp"
#include "tieconv/near_grid.hpp"

namespace grid::tieconv {
namespace {

using shell::print_out;

Points subset(const Points& rows, std::span<const std::uint32_t> kept) {
  return {gather(rows.coords, kept), gather(rows.values, kept)};
}

/// Goes through the sites by x, then y, then row, and drops each that is within the radius of one that was
/// kept.
Points without_close_sites(const Points& rows, const Parameters& parameters) {
  const Positions at = rows.coords;
  struct Site {
    double x, y;
    std::uint32_t row;
    auto operator<=>(const Site&) const = default;
  };
  Array<Site> sorted(at.size);
  for (std::uint32_t i = 0; i < at.size; ++i) sorted[i] = {at[i][0], at[i][1], i};
  tbb::parallel_sort(sorted);

  const double radius = parameters.reject;
  std::vector<bool> dropped(at.size);
  std::set<std::pair<double, std::uint32_t>> window;  // the kept sites within the radius in x, by y
  std::queue<std::pair<double, decltype(window)::iterator>> arrivals;  // the same, by x
  std::string messages;
  for (const auto& [x, y, row] : sorted) {
    for (; !arrivals.empty() && arrivals.front().first < x - radius; arrivals.pop())
      window.erase(arrivals.front().second);
    std::pair<double, std::uint32_t> nearest{kInfinity, 0};
    for (auto other = window.lower_bound({y - radius, 0}); other != window.end() && other->first <= y + radius;
         ++other) {
      nearest = std::min(nearest, {squared_distance(at[row], at[other->second]), other->second});
    }
    if (nearest.first > 0 && nearest.first >= square(radius)) {
      arrivals.emplace(x, window.emplace(y, row).first);
      continue;
    }
    dropped[row] = true;
    const char* kind = nearest.first == 0 ? "duplicate" : "close";
    if (parameters.abend)
      fail("{} point abend: tiepoints {} and {} are both at ({}, {})", kind, nearest.second + 1, row + 1, x, y);
    messages += fmt::format("{} point rejected: tiepoint {}, at ({}, {})\n", kind, row + 1, x, y);
  }
  print_out(messages);
  Array<std::uint32_t> kept;
  kept.reserve(at.size);
  for (std::uint32_t i = 0; i < at.size; ++i) {
    if (!dropped[i]) kept.push_back(i);
  }
  return subset(rows, kept);
}

TrendSurface least_squares(const Points& rows, PolyTerms terms) {
  if (rows.size() < static_cast<size_t>(terms))
    fail("need {} tiepoints, and there are {}", static_cast<size_t>(terms), rows.size());
  try {
    return {rows, terms};
  } catch (const DataError&) {
    fail("least squares fit failure: the tiepoints lie on one line, or on too few lines for this POLY");
  }
}

}  // namespace

double centre_of(const Column& column) {
  return std::trunc(std::accumulate(column.begin(), column.end(), 0.0) / static_cast<double>(column.size()) +
                    0.5);
}

TieSurface fit_tiepoints(Points rows, const Parameters& parameters) {
  Array<std::uint32_t> real_sites;
  real_sites.reserve(rows.size());
  for (std::uint32_t i = 0; i < rows.size(); ++i) {
    if (!is_null_site(rows, i)) real_sites.push_back(i);
  }
  if (real_sites.size() < 3) fail("need 3 tiepoints, and there are {}", real_sites.size());
  if (parameters.poly) {
    rows = subset(rows, real_sites);
    const TrendSurface polynomial = least_squares(rows, *parameters.poly);
    return {std::move(rows), polynomial};
  }

  const bool has_nulls = real_sites.size() < rows.size();
  const auto width = has_nulls ? restore_null_sites(rows, parameters.grid_tolerance)
                               : detect_grid(rows, parameters.grid_tolerance);
  if (has_nulls && !width)
    fail(
        "(nullarea) failure to find grid: some sites are (-999, -999), but the rows form no grid; remove those "
        "rows");
  const TrendSurface trend = least_squares(rows, PolyTerms::Linear);
  print_out(width ? "grid automatically detected\n" : "no grid detected\n");
  if (!width && parameters.abend_without_grid)
    fail("user abend on no grid found: the tiepoints are no grid within GRIDTOL");

  const Box box = bounding_box(rows.coords);
  const TriangleSurface mesh = width ? grid_mesh(rows, *width, trend)
                                     : TriangleSurface(without_close_sites(rows, parameters),
                                                       {box.lo[0], box.lo[1]}, {box.hi[0], box.hi[1]}, trend);
  const size_t nodes = mesh.vertices().size();
  if (!width) print_out(fmt::format("{} points {} lines {} triangles\n", nodes, 3 * nodes - 7, 2 * nodes - 6));
  return {std::move(rows), trend, mesh};
}

}  // namespace grid::tieconv
