#include "vi3d/cube.hpp"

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

TraceWeights weights_for(const Flags& flags, const CubeLayout& cube, RunReport& report) {
  const bool inverse = flags.has("inverse-distance");
  const double diagonal =
      std::hypot(static_cast<double>(cube.lines.last() - cube.lines.first) * cube.cell_y,
                 static_cast<double>(cube.depth_points.last() - cube.depth_points.first) * cube.cell_x);
  TraceWeights weights{.kernel = inverse          ? WeightKernel::Inverse
                                 : flags.has("C") ? WeightKernel::Cosine
                                                  : WeightKernel::Linear,
                       .power = flags.number("exp").value_or(inverse ? 2 : 1),
                       .radius_of_one = diagonal > 0 ? diagonal : cube.cell_x,
                       .gain = flags.positive("vs", 100) / 100};
  if (flags.number("tol")) weights.radius = flags.positive("tol");
  if (flags.whole("num", 5) < 1) fail_usage("-num must be at least 1");
  weights.least = static_cast<size_t>(flags.whole("num", 5));
  if (std::abs(weights.power) > 30) fail_usage("-exp must be from -30 to 30, not {}", weights.power);
  if (weights.power < 0 && !flags.has("C"))
    report.warnings.emplace_back("a negative -exp gives far functions more weight than near ones");
  return weights;
}

}  // namespace

Cube::Cube(const Traces& functions, const Flags& flags, RunReport& report) : bins_(functions.bins) {
  layout_.lines = index_axis(flags, "li");
  layout_.depth_points = index_axis(flags, "di");
  layout_.record_numbers = numbering(flags, "rec1", "drec", layout_.lines);
  layout_.trace_numbers = numbering(flags, "trc1", "dtrc", layout_.depth_points);
  layout_.cell_x = flags.positive("cellx");
  layout_.cell_y = flags.positive("celly");
  layout_.time = functions.time;
  layout_.value_unit = functions.value_unit;

  std::vector<Column> coords(2);
  for (const Bin& bin : bins_) {
    if (std::abs(bin.line) + std::abs(bin.depth_point) > 1e15)
      fail("the function at LI {}, DI {} is impossibly far away", bin.line, bin.depth_point);
    coords[0].push_back(bin.depth_point * layout_.cell_x);
    coords[1].push_back(bin.line * layout_.cell_y);
  }
  mixer_.emplace(coords[0], coords[1], functions.samples, weights_for(flags, layout_, report));
  if (flags.number("tol")) return;
  report.notes.push_back(fmt::format(
      "no -tol is given, so the search radius is taken from the functions' spacing: {:.7g}", mixer_->radius()));
}

void Cube::mix(size_t line, std::span<const size_t> depth_points, size_t first_sample, size_t samples,
               const std::function<void(size_t, const float*)>& take) const {
  std::vector<Column> at{
      {}, Column(depth_points.size(), static_cast<double>(layout_.lines[line]) * layout_.cell_y)};
  at[0].reserve(depth_points.size());
  for (const size_t i : depth_points)
    at[0].push_back(static_cast<double>(layout_.depth_points[i]) * layout_.cell_x);
  mixer_->mix(at[0], at[1], first_sample, samples, take);
}

}  // namespace grid::vi3d
