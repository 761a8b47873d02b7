#include "engine/site_lattice.hpp"

#include "core/text.hpp"

namespace grid {
namespace {

constexpr size_t kSlice = 1 << 12;
constexpr double kSlack = 0.02;      // of a step, for coordinates that were rounded in writing
constexpr double kFewestNodes = 10;  // fewer are a plan of samples, whose owner wants a map between them
constexpr double kLeastFill = 0.3;
constexpr double kMostOblong = 5;

/// Nodes at `first + step * k`, for k from `least` to `greatest`.
struct Axis {
  double first = 0;
  double step = 0;
  double least = 0;
  double greatest = 0;

  double nodes() const { return greatest - least + 1; }

  /// Returns whether the coordinate is on a node, and extends the axis to it.
  bool take(double x) {
    const double index = std::round((x - first) / step);
    least = std::min(least, index);
    greatest = std::max(greatest, index);
    return std::abs(x - first - index * step) <= kSlack * step;
  }
};

/// The shortest decimal that is within `error`.
double shortest(double value, double error) {
  for (int digits = 1; digits < 15; ++digits) {
    if (std::abs(rounded(value, digits) - value) <= error) return rounded(value, digits);
  }
  return value;
}

/// The step is the least gap, refined from one coordinate to the next so that rounding does not add up.
std::optional<Axis> axis_through(std::vector<double> values) {
  std::ranges::sort(values);
  const double noise = 1e-12 * std::max({std::abs(values.front()), std::abs(values.back()), 1e-200});
  values.erase(std::unique(values.begin(), values.end(), [&](double a, double b) { return b - a <= noise; }),
               values.end());
  Axis axis{values[0], kInfinity};
  for (size_t i = 1; i < values.size(); ++i) axis.step = std::min(axis.step, values[i] - values[i - 1]);
  for (size_t i = 1; i < values.size(); ++i) {
    const double steps = (values[i] - values[i - 1]) / axis.step;
    if (steps > 1e7 || std::abs(steps - std::round(steps)) > 0.25) return std::nullopt;
    axis.greatest += std::round(steps);
    axis.step = (values[i] - axis.first) / axis.greatest;
  }
  if (axis.greatest == 0) return std::nullopt;
  axis.first = std::abs(axis.first) <= noise ? 0 : shortest(axis.first, noise);
  axis.step = shortest(axis.step, noise / axis.greatest);
  return axis;
}

/// Visits `count` sites from `first`, in the user's coordinates, while `visit` returns true.
template <class Visit>
bool all_of(const SiteSource& sites, const Frame& frame, size_t first, size_t count, Visit visit) {
  Points slice = sites.blank();
  sites.append_to(slice, first, std::min(count, sites.size() - first));
  const Positions at = slice.coords;
  const double west = frame.data_box().lo[0] - 1e-6;
  for (size_t i = 0; i < at.size; ++i) {
    Vec position = frame.from_work(at[i]);
    if (frame.crs().geographic) position[0] -= 360 * std::floor((position[0] - west) / 360);
    if (!visit(position)) return false;
  }
  return true;
}

}  // namespace

std::optional<GridSpec> lattice_of(const SiteSource& sites, const Frame& frame) {
  const size_t dims = frame.dims();
  // Sites are in the order of a curve, so a run of them is a patch, and many runs cover the ground.
  std::array<std::vector<double>, 3> samples;
  constexpr size_t kRun = 256;
  for (size_t first = 0; first < sites.size(); first += std::max(kRun, sites.size() / 64)) {
    all_of(sites, frame, first, kRun, [&](const Vec& position) {
      for (size_t a = 0; a < dims; ++a) samples[a].push_back(position[a]);
      return true;
    });
  }
  std::array<Axis, 3> axes{};
  const auto is_filled = [&] {
    return static_cast<double>(sites.size()) >=
           kLeastFill * axes[0].nodes() * axes[1].nodes() * axes[2].nodes();
  };
  for (size_t a = 0; a < dims; ++a) {
    if (frame.data_box().extent(a) < 360)
      samples[a].insert(samples[a].end(), {frame.data_box().lo[a], frame.data_box().hi[a]});
    const auto axis = axis_through(std::move(samples[a]));
    if (!axis || (a < 2 && axis->nodes() < kFewestNodes)) return std::nullopt;
    axes[a] = *axis;
  }
  if (!is_filled() || std::max(axes[0].step / axes[1].step, axes[1].step / axes[0].step) > kMostOblong)
    return std::nullopt;
  const auto is_node = [&](const Vec& p) {
    return axes[0].take(p[0]) && axes[1].take(p[1]) && (dims == 2 || axes[2].take(p[2]));
  };
  for (size_t first = 0; first < sites.size(); first += kSlice) {
    if (!all_of(sites, frame, first, kSlice, is_node)) return std::nullopt;
  }
  GridSpec spec{.dims = dims, .registration = Registration::Node};
  for (size_t a = 0; a < dims; ++a) {
    spec.origin[a] = axes[a].first + axes[a].least * axes[a].step;
    spec.spacing[a] = axes[a].step;
    spec.size[a] = static_cast<size_t>(axes[a].nodes());
  }
  return is_filled() ? std::optional(spec) : std::nullopt;
}

}  // namespace grid
