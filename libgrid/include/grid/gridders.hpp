/// A call for each gridder, with typed settings. docs/methods.md says what each setting does.
///
///     const grid::Model model = grid::fit_kriging({x, y, depth}, {.range = 800, .nugget = 0});
///     const double sill = *grid::fitted_kriging(model).sill;
///
/// What is left empty takes its default, or is fitted. Lengths are in the unit of the coordinates, and in
/// metres for longitudes and latitudes. A setting beyond its limits throws UsageError.
#pragma once

#include <span>

#include "grid/model.hpp"

#pragma GCC visibility push(default)
namespace grid {

/// Measurements in the caller's own arrays, which are copied.
struct Samples {
  std::span<const double> x, y;
  std::span<const double> values;
  std::span<const double> z{};       ///< Empty in 2-D.
  std::span<const double> errors{};  ///< Each point's standard error; empty if they are not known.
  std::string crs{};
};

/// What any gridder takes.
struct CommonSettings {
  Lines lines{};
  /// That of `Model::grid()`, and the nodes on which `spline` and `shaping` solve.
  std::optional<GridSpec> grid{};
  std::optional<double> max_distance{};
  bool extend = false;  ///< Give values beyond the hull too.
  bool log = false;
  bool uncertainty = false;
  bool gradient = false;
  Options more{};  ///< Any other option of `fit`.
  Progress progress{};
};

/// Each value is the number of terms, taken in order from 1, u, v, uv, u², v², u³, u²v, uv², v³.
enum class PolyTerms : std::size_t { Linear = 3, Keystone = 4, Quad = 6, Cubic = 10 };
enum class WeightKernel { Inverse, Linear, Cosine };  ///< 1/rᵖ, (1 − r/R)ᵖ, (1 + cos(π·r/R))/2
enum class VariogramShape { Exponential, Matern32, Matern52, Spherical, Gaussian };

/// The azimuth of the longest range, and that range over the one across it and over the vertical one.
struct ModelAnisotropy {
  double azimuth = 0;
  double ratio = 1;
  double z_ratio = 1;
};

struct IdwSettings {
  WeightKernel kernel = WeightKernel::Inverse;
  std::optional<double> power{}, radius{};
  std::optional<std::size_t> neighbors{};  ///< 0 for all.
  std::optional<std::size_t> min_neighbors{};
};

struct ShepardSettings {
  std::optional<std::size_t> fit_neighbors{}, blend_neighbors{};  ///< Renka's NQ and NW.
  bool renka_damping = false;
};

struct SplineSettings {
  std::optional<double> tension{}, smooth{};
};

struct ShapingSettings {
  std::optional<double> smooth{};
};

struct KrigingSettings {
  std::optional<VariogramShape> shape{};
  std::optional<double> range{}, sill{}, nugget{};
  std::optional<ModelAnisotropy> anisotropy{};
  std::optional<std::size_t> neighbors{};  ///< 0 for all.
};

struct MultiscaleSettings {
  std::optional<std::array<double, 2>> exponents{};  ///< Within the range, and beyond it.
  std::optional<double> range{}, sill{}, nugget{};
  std::optional<ModelAnisotropy> anisotropy{};
  std::optional<std::array<double, 2>> dip{};  ///< Its angle and its azimuth.
};

Model fit_auto(const Samples& samples, const CommonSettings& common = {});
Model fit_tin(const Samples& samples, const CommonSettings& common = {});
Model fit_natural(const Samples& samples, const CommonSettings& common = {});
Model fit_nearest(const Samples& samples, const CommonSettings& common = {});
Model fit_poly(const Samples& samples, PolyTerms terms = PolyTerms::Linear, const CommonSettings& common = {});
Model fit_idw(const Samples& samples, const IdwSettings& settings = {}, const CommonSettings& common = {});
Model fit_shepard(const Samples& samples, const ShepardSettings& settings = {},
                  const CommonSettings& common = {});
/// The same for points with several values.
Model fit_shepard_points(const Points& points, const ShepardSettings& settings = {},
                         const CommonSettings& common = {});
Model fit_spline(const Samples& samples, const SplineSettings& settings = {},
                 const CommonSettings& common = {});
Model fit_shaping(const Samples& samples, const ShapingSettings& settings = {},
                  const CommonSettings& common = {});
Model fit_kriging(const Samples& samples, const KrigingSettings& settings = {},
                  const CommonSettings& common = {});
Model fit_multiscale(const Samples& samples, const MultiscaleSettings& settings = {},
                     const CommonSettings& common = {});

/// The variogram that was fitted. These throw UsageError if the model is of another method.
KrigingSettings fitted_kriging(const Model& model);
MultiscaleSettings fitted_multiscale(const Model& model);

}  // namespace grid
#pragma GCC visibility pop
