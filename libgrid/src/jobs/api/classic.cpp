#include "grid/classic.hpp"

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "methods/neighbours/distance_weights.hpp"
#include "methods/shaping.hpp"
#include "methods/tin.hpp"

namespace grid {
namespace {

std::vector<Column> plane_positions(std::span<const double> x, std::span<const double> y) {
  if (x.size() != y.size()) fail_usage("there must be one y for each x");
  return {Column(x.begin(), x.end()), Column(y.begin(), y.end())};
}

void require_plane_points(const Points& points) {
  const auto is_whole = [&](const Column& column) { return column.size() == points.size(); };
  if (points.dims() != 2 || points.size() == 0 || points.values.empty() ||
      !std::ranges::all_of(points.coords, is_whole) || !std::ranges::all_of(points.values, is_whole))
    fail_usage("the points need two coordinates and at least one value, in columns of one length");
}

double twice_median_distance(const Sites& sites) {
  std::vector<double> distances;
  for_each_neighbourhood(PointTree(sites, kLeafSize), sites.positions(), sites.positions(), 2,
                         [&](size_t, Neighbours near) { distances.push_back(std::sqrt(near.back().first)); });
  std::ranges::sort(distances);
  return distances[(distances.size() - 1) / 2] + distances[distances.size() / 2];
}

}  // namespace

struct PlaneSurface::State {
  SurfacePtr surface;
  Polynomial trend;
  std::shared_ptr<const Mesh> mesh{};
};

Column PlaneSurface::on_nodes(std::span<const double> x, std::span<const double> y) const {
  if (!std::ranges::is_sorted(x)) fail_usage("the nodes' x must ascend");
  Tile tile;
  tile.axis[0].assign(x.begin(), x.end());
  tile.axis[1].assign(y.begin(), y.end());
  Column values(channels() * x.size() * y.size());
  if (!values.empty()) state_->surface->fill(tile, {values.data(), tile.cells()});
  return values;
}

size_t PlaneSurface::channels() const {
  return state_->surface->bands();
}

TrendSurface::TrendSurface(const Points& points, PolyTerms terms) {
  require_plane_points(points);
  const Polynomial trend = Polynomial::fit(points, terms);
  state_ = std::make_shared<State>(State{std::make_shared<Polynomial>(trend), trend});
}

double TrendSurface::value(size_t channel, double x, double y) const {
  return state_->trend.value(channel, x, y);
}

std::array<double, 10> TrendSurface::coefficients(size_t channel, double x0, double y0) const {
  return state_->trend.coefficients(channel, x0, y0);
}

TriangleSurface::TriangleSurface(const Points& points, const std::array<double, 2>& least,
                                 const std::array<double, 2>& greatest, const TrendSurface& trend) {
  require_plane_points(points);
  if (points.channels() != trend.channels()) fail_usage("the trend must have the channels of the points");
  const Polynomial& own = trend.state_->trend;
  const auto mesh =
      extended_mesh(*prepare(points), {{least[0], least[1], 0}, {greatest[0], greatest[1], 0}}, own);
  state_ = std::make_shared<State>(State{std::make_shared<TinSurface>(mesh, own), own, mesh});
}

TriangleSurface::TriangleSurface(Points points, const std::array<std::array<double, 2>, 4>& far,
                                 std::span<const Corners> triangles, const TrendSurface& trend) {
  require_plane_points(points);
  const auto is_beyond = [&](const Corners& corners) {
    return std::ranges::max(corners) >= points.size() + far.size();
  };
  if (points.channels() != trend.channels() || triangles.size() < far.size() ||
      std::ranges::any_of(triangles, is_beyond))
    fail_usage("the triangles and the trend must be those of the points");
  const Polynomial& own = trend.state_->trend;
  for (const auto& [x, y] : far) append_on_trend(points, std::array{Xy{x, y}}, own);
  const auto vertices = std::make_shared<Points>(std::move(points));
  Triangulation triangulation{.patches = {}, .hull = {triangles.end() - 4, triangles.end()}};
  Array<Triangle> all(triangles.size());
  std::ranges::transform(triangles, all.begin(), canonical);
  triangulation.patches.emplace_back(std::move(all), vertices->coords);
  const auto mesh = std::make_shared<Mesh>(vertices, std::move(triangulation));
  state_ = std::make_shared<State>(State{std::make_shared<TinSurface>(mesh, own), own, mesh});
}

const Points& TriangleSurface::vertices() const {
  return state_->mesh->vertices();
}

std::vector<TriangleSurface::Corners> TriangleSurface::triangles() const {
  std::vector<Corners> all;
  for (const TrianglePatch& patch : state_->mesh->triangulation().patches)
    all.insert(all.end(), patch.triangles.begin(), patch.triangles.end());
  return all;
}

Array<float> shape_to_nodes(std::span<const double> x, std::span<const double> y, std::span<const float> values,
                            const std::array<size_t, 2>& size, const ShapingObserver& observe) {
  if (x.size() != y.size() || x.size() != values.size() || size[0] == 0 || size[1] == 0)
    fail_usage("shaping needs an x and a y for each value, and at least one node");
  const BilinearSampler sampler(size[0], size[1], x, y);
  return shape_as_madagascar(sampler, size[0], sampler.as_data(values), observe);
}

struct TraceMixer::State {
  size_t stride;
  Array<float> traces;  ///< Padded, in the sites' order.
  double radius, gain;
  DistanceWeights weights;
};

TraceMixer::TraceMixer(std::span<const double> x, std::span<const double> y, std::span<const float> samples,
                       const TraceWeights& weights) {
  static_assert(kAlignment == kTracePadding);
  // Two traces at one position both count, so they are sorted but not merged.
  const std::vector<Column> coords = plane_positions(x, y);
  if (x.empty() || samples.size() % x.size() != 0) fail_usage("there must be traces, all of one length");
  const Curve curve(bounding_box(coords), 2);
  const Array<std::uint32_t> order = curve.order(coords);
  const size_t length = samples.size() / x.size();
  const size_t stride = round_up(length, kAlignment);
  Array<float> traces(order.size() * stride, 0);
  for (size_t i = 0; i < order.size(); ++i)
    std::ranges::copy(samples.subspan(order[i] * length, length), traces.data() + i * stride);
  const auto sites = std::make_shared<Sites>(Points{gather(coords, order)}, curve);
  double radius = weights.radius ? *weights.radius : twice_median_distance(*sites);
  if (radius == 0) radius = weights.radius_of_one;
  if (!(radius > 0) || weights.least == 0)
    fail_usage("the radius, and the least number of traces, must be above zero");
  const Weighting weighting{.kernel = static_cast<Weighting::Kernel>(weights.kernel),
                            .power = weights.power,
                            .radius = radius,
                            .rim = 1 - 1e-9,
                            .grow_to = weights.least};
  state_ = std::make_shared<State>(State{stride, std::move(traces), radius, weights.gain, {sites, weighting}});
}

double TraceMixer::radius() const {
  return state_->radius;
}

void TraceMixer::mix(std::span<const double> x, std::span<const double> y, size_t first, size_t count,
                     const std::function<void(size_t, const float*)>& take) const {
  if (x.size() != y.size() || first % kAlignment != 0 || first + count > state_->stride)
    fail_usage("there must be one y for each x, and the samples must be among the traces' own");
  Array<float> trace(round_up(count, kAlignment));
  state_->weights.for_each_group({{x.data(), y.data(), nullptr}, x.size()}, [&](const WeightGroup& group) {
    for (size_t lane = 0; lane < group.size; ++lane) {
      mix_traces(group, lane, state_->traces.data() + first, state_->stride, trace.size(), state_->gain,
                 trace.data());
      take(group.first + lane, trace.data());
    }
  });
}

}  // namespace grid
