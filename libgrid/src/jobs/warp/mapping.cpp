#include "jobs/warp/mapping.hpp"

#include "core/parallel.hpp"
#include "core/random.hpp"
#include "core/text.hpp"
#include "jobs/pipeline.hpp"
#include "methods/mesh/delaunay.hpp"

namespace grid {
namespace {

/// Bilinear within a cell; the cells at the edge reach outward.
class NodeGrid {
 public:
  /// Nothing, unless the points are all the nodes of a grid, row after row.
  static std::optional<NodeGrid> of(const Points& points) {
    const Column& x = points.coords[0];
    const Column& y = points.coords[1];
    const auto width =
        static_cast<size_t>(std::ranges::find_if(y, [&](double other) { return other != y[0]; }) - y.begin());
    if (width < 2 || width == y.size() || y.size() % width != 0) return std::nullopt;
    NodeGrid grid;
    grid.values_ = points.values;
    grid.axes_[0].assign(x.data(), x.data() + width);
    for (size_t i = 0; i < y.size(); ++i) {
      if (i % width == 0) grid.axes_[1].push_back(y[i]);
      if (x[i] != x[i % width] || y[i] != grid.axes_[1].back()) return std::nullopt;
    }
    for (size_t a = 0; a < 2; ++a) {
      grid.sign_[a] = grid.axes_[a][1] > grid.axes_[a][0] ? 1 : -1;
      for (double& node : grid.axes_[a]) node *= grid.sign_[a];
      if (std::ranges::adjacent_find(grid.axes_[a], std::greater_equal()) != grid.axes_[a].end())
        return std::nullopt;
    }
    return grid;
  }

  std::vector<Column> operator()(const std::vector<Column>& at) const {
    std::vector<Column> result(values_.size(), Column(at[0].size()));
    const size_t width = axes_[0].size();
    for (size_t i = 0; i < at[0].size(); ++i) {
      const auto [column, u] = locate(0, at[0][i]);
      const auto [row, v] = locate(1, at[1][i]);
      for (size_t c = 0; c < values_.size(); ++c) {
        const double* corner = &values_[c][row * width + column];
        result[c][i] =
            std::lerp(std::lerp(corner[0], corner[1], u), std::lerp(corner[width], corner[width + 1], u), v);
      }
    }
    return result;
  }

 private:
  std::pair<size_t, double> locate(size_t axis, double coordinate) const {
    const std::vector<double>& nodes = axes_[axis];
    coordinate *= sign_[axis];
    const auto cell = static_cast<size_t>(std::upper_bound(nodes.begin() + 1, nodes.end() - 1, coordinate) -
                                          nodes.begin() - 1);
    return {cell, (coordinate - nodes[cell]) / (nodes[cell + 1] - nodes[cell])};
  }

  std::array<std::vector<double>, 2> axes_;
  std::array<double, 2> sign_{};
  std::vector<Column> values_;
};

/// Each point predicted without it; many points, or slow methods, leave out several at a time.
std::vector<Column> left_out_predictions(const Points& points, const JobSpec& job) {
  const Capabilities& method = job.method->can();
  const size_t count = points.size();
  const size_t folds = std::min<size_t>(count, method.per_channel || method.on_lattice || count > 20'000 ? 10
                                               : count > 1000                                            ? 50
                                                              : count);
  const std::vector<std::uint32_t> order = shuffled_indices(count, 1);
  std::vector<Column> predicted(points.channels(), Column(count, kNaN));
  parallel_for(folds, [&](size_t fold) {
    std::array<std::vector<std::uint32_t>, 2> rows;
    for (std::uint32_t i = 0; i < count; ++i) rows[order[i] % folds == fold ? 1 : 0].push_back(i);
    try {
      const Points rest{gather(points.coords, rows[0]), gather(points.values, rows[0]), {}, points.crs};
      const std::vector<Column> values =
          evaluate_scattered(FittedSurface(job, rest).renderer, gather(points.coords, rows[1]));
      for (size_t c = 0; c < values.size(); ++c) {
        for (size_t i = 0; i < rows[1].size(); ++i) predicted[c][rows[1][i]] = values[c][i];
      }
    } catch (const DataError&) {
      return;  // the other points alone define no mapping, so these keep NaN
    }
  });
  return predicted;
}

}  // namespace

Mapping fit_mapping(const ControlPoints& control, const JobSpec& job, RunReport& report) {
  const Points& points = control.points;
  JobSpec own(kFit, {{"outside", "extend"}, {"strays", "keep"}});
  own.method = job.method;
  if (auto grid = job.names_method || control.kind == ControlPoints::Kind::ToMap ? std::nullopt
                                                                                 : NodeGrid::of(points)) {
    report.method = {"bilinear", "the tiepoints are the nodes of a grid", {}, {}};
    return *grid;
  }
  const auto model = std::make_shared<const FittedSurface>(own, points);
  report.method = model->report.method;
  report.input.merged = model->report.input.merged;
  report.input.points -= report.input.merged;
  if (control.kind != ControlPoints::Kind::Offsets) {
    const bool smooths = job.method->can().global_trend;
    const std::vector<Column> predicted =
        smooths ? evaluate_scattered(model->renderer, points.coords) : left_out_predictions(points, own);
    for (size_t i = 0; i < points.size(); ++i) {
      report.residuals.push_back(
          {control.numbers[i], predicted[0][i] - points.values[0][i], predicted[1][i] - points.values[1][i]});
    }
    report.method.reason =
        smooths ? "residuals are those of the fit" : "each residual is that of a fit without the point";
  }
  return [model](const std::vector<Column>& at) { return evaluate_scattered(model->renderer, at); };
}

std::vector<Column> invert(const ControlPoints& control, const Mapping& mapping,
                           const std::vector<Column>& pixels) {
  constexpr int kSteps = 100;
  const Points reversed{control.points.values, control.points.coords};
  std::vector<Column> found =
      fit(reversed, {{"method", "tin"}, {"outside", "extend"}, {"strays", "keep"}}).predict(pixels);
  // The chord method, with the best affine map's slope; halved, it bears local scales of up to four times that.
  const Model affine = fit(reversed, {{"method", "poly"}, {"strays", "keep"}});
  const std::vector<Column> wanted = affine.predict(pixels);
  std::vector<Column> at = found;
  std::vector<bool> settled(pixels[0].size());
  for (int step = 0; step < kSteps && std::ranges::count(settled, false) > 0; ++step) {
    const std::vector<Column> reached = mapping(at);
    const std::vector<Column> pulled_back = affine.predict(reached);
    for (size_t i = 0; i < settled.size(); ++i) {
      if (settled[i]) continue;
      settled[i] = std::hypot(reached[0][i] - pixels[0][i], reached[1][i] - pixels[1][i]) < 0.01;
      for (size_t a = 0; a < 2; ++a) {
        const double move = (wanted[a][i] - pulled_back[a][i]) / 2;
        if (settled[i]) found[a][i] = at[a][i];
        if (std::abs(reached[a][i]) < 1e9 && std::isfinite(move)) at[a][i] += move;
      }
    }
  }
  return found;
}

void warn_of_folds(const ControlPoints& control, const Mapping& mapping, RunReport& report) {
  // A small triangle within each triangle of control points, and the way its image turns.
  const SitesPtr sites = prepare({control.points.coords, {}});
  const Positions at = sites->positions();
  std::vector<Column> probes(2);
  std::vector<double> areas;
  for (const TrianglePatch& patch : triangulate(*sites, at).patches) {
    for (const Triangle& t : patch.triangles) {
      const double area = (at[t[1]][0] - at[t[0]][0]) * (at[t[2]][1] - at[t[0]][1]) -
                          (at[t[1]][1] - at[t[0]][1]) * (at[t[2]][0] - at[t[0]][0]);
      // Slivers along the hull turn over at the least bend, and cover next to nothing.
      if (area < 0.02 * std::max(squared_distance(at[t[0]], at[t[1]]), squared_distance(at[t[0]], at[t[2]])))
        continue;
      areas.push_back(area);
      for (const std::uint32_t corner : t) {
        for (size_t a = 0; a < 2; ++a)
          probes[a].push_back(std::lerp((at[t[0]][a] + at[t[1]][a] + at[t[2]][a]) / 3, at[corner][a], 0.2));
      }
    }
  }
  if (areas.empty()) return;
  const std::vector<Column> image = mapping(probes);
  std::array<std::vector<size_t>, 2> turned;
  std::array<double, 2> covered{};
  for (size_t i = 0; i < probes[0].size(); i += 3) {
    const auto corner = [&](size_t k) { return Xy{image[0][i + k], image[1][i + k]}; };
    if (std::isnan(image[0][i] + image[0][i + 1] + image[0][i + 2])) continue;
    const int turn = orientation(corner(0), corner(1), corner(2));
    if (turn == 0) continue;
    turned[turn > 0 ? 1 : 0].push_back(i);
    covered[turn > 0 ? 1 : 0] += areas[i / 3];
  }
  const std::vector<size_t>& folds = turned[covered[0] < covered[1] ? 0 : 1];
  if (folds.empty()) return;
  const Vec place = Positions(probes)[folds[0]];
  report.warnings.push_back(fmt::format(
      "the mapping folds over in {} between the tiepoints, the first near {}; check the tiepoints there",
      counted(folds.size(), "triangle"),
      control.kind == ControlPoints::Kind::ToMap
          ? fmt::format("({:.10g}, {:.10g})", place[0], place[1])
          : fmt::format("new line {:.0f}, sample {:.0f}", place[1] + 0.5, place[0] + 0.5)));
}

}  // namespace grid
