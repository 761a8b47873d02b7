#include "vi3d/cube.hpp"

#include "core/parallel.hpp"
#include "core/text.hpp"

namespace grid::vi3d {
namespace {

IndexAxis index_axis(const Flags& flags, const std::string& suffix) {
  const std::int64_t first = flags.whole("min" + suffix);
  const std::int64_t last = flags.whole("max" + suffix);
  const std::int64_t step = flags.whole("d" + suffix, 1);
  if (last < first) fail_usage("-max{0} ({1}) is below -min{0} ({2})", suffix, last, first);
  if (step < 1) fail_usage("-d{} must be at least 1, not {}", suffix, step);
  return {first, step, static_cast<size_t>((last - first) / step + 1)};
}

IndexAxis numbering(const Flags& flags, const std::string& first, const std::string& step,
                    const IndexAxis& bins) {
  return flags.has(first) ? IndexAxis{flags.whole(first), flags.whole(step, 1), bins.count} : bins;
}

/// Twice the median distance from a function to its nearest neighbour, or else the grid's diagonal.
double radius_from_data(const Sites& sites, const CubeLayout& cube) {
  std::vector<double> distances;
  for_each_neighbourhood(PointTree(sites, kLeafSize), sites.positions(), sites.positions(), 2,
                         [&](size_t, Neighbours near) { distances.push_back(std::sqrt(near.back().first)); });
  std::ranges::sort(distances);
  const double twice_median = distances[(distances.size() - 1) / 2] + distances[distances.size() / 2];
  const double diagonal =
      std::hypot(static_cast<double>(cube.lines.last() - cube.lines.first) * cube.cell_y,
                 static_cast<double>(cube.depth_points.last() - cube.depth_points.first) * cube.cell_x);
  return twice_median > 0 ? twice_median : diagonal > 0 ? diagonal : cube.cell_x;
}

Weighting weighting_for(const Flags& flags, const Sites& sites, const CubeLayout& cube, RunReport& report) {
  using Kernel = Weighting::Kernel;
  const bool inverse = flags.has("inverse-distance");
  Weighting weighting{.kernel = inverse          ? Kernel::Inverse
                                : flags.has("C") ? Kernel::Cosine
                                                 : Kernel::Linear,
                      .power = flags.number("exp").value_or(inverse ? 2 : 1),
                      .radius = flags.number("tol") ? flags.positive("tol") : radius_from_data(sites, cube),
                      .rim = 1 - 1e-9};
  if (flags.whole("num", 5) < 1) fail_usage("-num must be at least 1");
  weighting.grow_to = static_cast<size_t>(flags.whole("num", 5));
  if (std::abs(weighting.power) > 30) fail_usage("-exp must be from -30 to 30, not {}", weighting.power);
  if (weighting.power < 0 && !flags.has("C"))
    report.warnings.emplace_back("a negative -exp gives far functions more weight than near ones");
  if (!flags.number("tol")) {
    report.notes.push_back(
        fmt::format("no -tol is given, so the search radius is taken from the functions' spacing: {:.7g}",
                    weighting.radius));
  }
  return weighting;
}

}  // namespace

Cube::Cube(const Traces& functions, const Flags& flags, RunReport& report)
    : bins_(functions.bins),
      stride_(round_up(functions.time.count, kTracePadding)),
      gain_(flags.positive("vs", 100) / 100) {
  layout_.lines = index_axis(flags, "li");
  layout_.depth_points = index_axis(flags, "di");
  layout_.record_numbers = numbering(flags, "rec1", "drec", layout_.lines);
  layout_.trace_numbers = numbering(flags, "trc1", "dtrc", layout_.depth_points);
  layout_.cell_x = flags.positive("cellx");
  layout_.cell_y = flags.positive("celly");
  layout_.time = functions.time;
  layout_.value_unit = functions.value_unit;

  // Two functions at one bin both count, so they are sorted but not merged.
  std::vector<Column> coords(2);
  for (const Bin& bin : bins_) {
    if (std::abs(bin.line) + std::abs(bin.depth_point) > 1e15)
      fail("the function at LI {}, DI {} is impossibly far away", bin.line, bin.depth_point);
    coords[0].push_back(bin.depth_point * layout_.cell_x);
    coords[1].push_back(bin.line * layout_.cell_y);
  }
  const Curve curve(bounding_box(coords), 2);
  const Array<std::uint32_t> order = curve.order(coords);
  traces_.assign(order.size() * stride_, 0);
  for (size_t i = 0; i < order.size(); ++i)
    std::copy_n(&functions.samples[order[i] * functions.time.count], functions.time.count,
                &traces_[i * stride_]);
  const auto sites = std::make_shared<Sites>(Points{gather(coords, order)}, curve);
  weights_.emplace(sites, weighting_for(flags, *sites, layout_, report));
}

void Cube::mix(size_t line, std::span<const size_t> depth_points, size_t first_sample, size_t samples,
               const std::function<void(size_t, const float*)>& take) const {
  std::vector<Column> at{
      {}, Column(depth_points.size(), static_cast<double>(layout_.lines[line]) * layout_.cell_y)};
  at[0].reserve(depth_points.size());
  for (const size_t i : depth_points)
    at[0].push_back(static_cast<double>(layout_.depth_points[i]) * layout_.cell_x);
  Array<float> trace(round_up(samples, kTracePadding));
  weights_->for_each_group(at, [&](const WeightGroup& group) {
    for (size_t lane = 0; lane < group.size; ++lane) {
      mix_traces(group, lane, &traces_[first_sample], stride_, trace.size(), gain_, trace.data());
      take(group.first + lane, trace.data());
    }
  });
}

}  // namespace grid::vi3d
