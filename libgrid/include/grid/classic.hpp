/// The gridders of `tieconv`, `sflintshape2d` and `vi3d`. Unlike `fit`, they take the numbers as they are: no
/// coordinate system, no merging of repeated positions, and no missing values. All are immutable and
/// thread-safe.
#pragma once

#include "grid/gridders.hpp"

#pragma GCC visibility push(default)
namespace grid {

/// A surface over the plane, with any number of channels.
class PlaneSurface {
 public:
  /// At every pair of an x and a y, as [channel][y][x]. `x` must ascend.
  Column on_nodes(std::span<const double> x, std::span<const double> y) const;
  std::size_t channels() const;

 protected:
  struct State;
  std::shared_ptr<const State> state_;
};

/// A least-squares polynomial for each channel.
class TrendSurface : public PlaneSurface {
 public:
  /// Throws DataError if the points are too few, or lie on too few lines.
  TrendSurface(const Points& points, PolyTerms terms);

  double value(std::size_t channel, double x, double y) const;
  /// Of the terms of `PolyTerms`, for u = x − x0 and v = y − y0.
  std::array<double, 10> coefficients(std::size_t channel, double x0, double y0) const;

 private:
  friend class TriangleSurface;
};

/// Linear on triangles, with four far points on a trend around them, and the trend itself beyond those.
class TriangleSurface : public PlaneSurface {
 public:
  using Corners = std::array<std::uint32_t, 3>;

  /// Delaunay's triangles. The far points surround the box from `least` to `greatest`.
  TriangleSurface(const Points& points, const std::array<double, 2>& least,
                  const std::array<double, 2>& greatest, const TrendSurface& trend);
  /// The caller's triangles, counter-clockwise, over the points and then the `far` ones. Each of the last four
  /// starts with an edge between two of those.
  TriangleSurface(Points points, const std::array<std::array<double, 2>, 4>& far,
                  std::span<const Corners> triangles, const TrendSurface& trend);

  /// With the far points.
  const Points& vertices() const;
  std::vector<Corners> triangles() const;
};

/// Told a smoother's length, the step within it from 0, and the sum of squared residuals before that step.
using ShapingObserver = std::function<void(std::size_t, std::size_t, double)>;

/// Shaping-regularised inversion with the schedule and the rounding of Madagascar's sflintshape2d. Positions
/// are in steps from the first node, and the result has x fastest.
Array<float> shape_to_nodes(std::span<const double> x, std::span<const double> y, std::span<const float> values,
                            const std::array<std::size_t, 2>& size, const ShapingObserver& observe = {});

struct TraceWeights {
  WeightKernel kernel = WeightKernel::Linear;
  double power = 1;
  /// By default twice the median distance between neighbouring traces, or `radius_of_one` if that is 0.
  std::optional<double> radius{};
  double radius_of_one = 1;
  std::size_t least = 5;  ///< The radius grows by 10 % at a time, until so many traces are within it.
  double gain = 1;
};

/// Distance-weighted means of whole traces, such as velocity functions.
class TraceMixer {
 public:
  /// `mix` starts at a multiple of so many samples.
  static constexpr std::size_t kAlignment = 16;

  /// `samples` holds one trace after another.
  TraceMixer(std::span<const double> x, std::span<const double> y, std::span<const float> samples,
             const TraceWeights& weights);

  double radius() const;
  /// Hands `take` the place of each position, and there `count` samples from `first`. More may be read, up to a
  /// multiple of `kAlignment`.
  void mix(std::span<const double> x, std::span<const double> y, std::size_t first, std::size_t count,
           const std::function<void(std::size_t, const float*)>& take) const;

 private:
  struct State;
  std::shared_ptr<const State> state_;
};

}  // namespace grid
#pragma GCC visibility pop
