#include "grid/gridders.hpp"

#include "core/settings.hpp"
#include "core/text.hpp"
#include "io/crs.hpp"
#include "methods/kriging/covariance.hpp"
#include "methods/poly.hpp"

namespace grid {
namespace {

/// Gathers typed settings into the one form that `fit` checks and saves. No digit is lost on the way.
class Call {
 public:
  Call(Points points, std::string_view method, const CommonSettings& common)
      : points_(std::move(points)), common_(common), options_(common.more) {
    options_.set("method", method);
    in_degrees_ = parse_crs(options_.text("to-crs", options_.text("crs", points_.crs))).geographic;
    length("max-distance", common.max_distance);
    if (common.extend) options_.set("outside", "extend");
    for (const auto& [name, is_set] :
         {std::pair{"log", common.log}, {"uncertainty", common.uncertainty}, {"gradient", common.gradient}}) {
      if (is_set) options_.set(name);
    }
    if (common.grid) describe(*common.grid);
  }

  Call(const Samples& samples, std::string_view method, const CommonSettings& common)
      : Call(points_of(samples), method, common) {}

  template <class Number>
  Call& number(std::string_view name, const std::optional<Number>& value) {
    if (value) options_.set(name, spell_value(option_spec(name), *value));
    return *this;
  }
  Call& length(std::string_view name, const std::optional<double>& value) {
    if (value) options_.set(name, exact_text(*value) + (in_degrees_ ? "m" : ""));
    return *this;
  }
  Call& pair(std::string_view name, const std::optional<std::array<double, 2>>& value) {
    if (value) options_.set(name, fmt::format("{},{}", (*value)[0], (*value)[1]));
    return *this;
  }
  Call& choice(std::string_view name, size_t place) {
    if (place >= split_words(option_spec(name).type.words).size()) fail_usage("there is no such {}", name);
    options_.set(name, spell_choice(option_spec(name), place));
    return *this;
  }
  template <class Settings>
  Call& variogram(const Settings& settings) {
    if (const auto& axes = settings.anisotropy)
      number("model-anisotropy", std::optional(ModelAxes{axes->azimuth, axes->ratio, axes->z_ratio}));
    return length("range", settings.range).number("sill", settings.sill).number("nugget", settings.nugget);
  }

  Model fit() const { return fit_with_lines(points_, common_.lines, options_, common_.progress); }

 private:
  static Points points_of(const Samples& samples) {
    const auto copy = [](std::span<const double> numbers) { return Column(numbers.begin(), numbers.end()); };
    Points points{.coords = {copy(samples.x), copy(samples.y)},
                  .values = {copy(samples.values)},
                  .crs = samples.crs,
                  .errors = copy(samples.errors)};
    if (!samples.z.empty()) points.coords.push_back(copy(samples.z));
    return points;
  }

  void describe(const GridSpec& spec) {
    if (spec.dims < 2 || spec.dims > 3) fail_usage("a grid has two or three axes");
    std::vector<std::string> bounds(2 * spec.dims);
    std::vector<std::string> steps(spec.dims);
    for (size_t a = 0; a < spec.dims; ++a) {
      bounds[a] = exact_text(spec.origin[a]);
      bounds[spec.dims + a] = exact_text(spec.upper_bound(a));
      steps[a] = exact_text(spec.spacing[a]);
    }
    options_.set("bounds", join(bounds, ",")).set("spacing", join(steps, ","));
    options_.set("registration", spec.registration == Registration::Node ? "node" : "cell");
  }

  Points points_;
  const CommonSettings& common_;
  Options options_;
  bool in_degrees_ = false;
};

Model shepard_by(Call call, const ShepardSettings& settings) {
  if (settings.renka_damping) call.choice("damping", 1);
  return call.number("nq", settings.fit_neighbors).number("nw", settings.blend_neighbors).fit();
}

template <class Settings>
Settings variogram_in(const Options& options, std::string_view method) {
  if (options.text("method") != method)
    fail_usage("this model is of {}, and not of {}", options.text("method"), method);
  const auto given = parse_settings<GivenCovariance>(options);
  return {.range = given.range->amount,
          .sill = *given.sill,
          .nugget = *given.nugget,
          .anisotropy = ModelAnisotropy{given.axes->azimuth, given.axes->ratio, given.axes->z_ratio}};
}

}  // namespace

Model fit_auto(const Samples& samples, const CommonSettings& common) {
  return Call(samples, "auto", common).fit();
}

Model fit_tin(const Samples& samples, const CommonSettings& common) {
  return Call(samples, "tin", common).fit();
}

Model fit_natural(const Samples& samples, const CommonSettings& common) {
  return Call(samples, "natural", common).fit();
}

Model fit_nearest(const Samples& samples, const CommonSettings& common) {
  return Call(samples, "nearest", common).fit();
}

Model fit_poly(const Samples& samples, PolyTerms terms, const CommonSettings& common) {
  const auto place = static_cast<size_t>(std::ranges::find(kPolyTerms, terms) - kPolyTerms.begin());
  return Call(samples, "poly", common).choice("poly", place).fit();
}

Model fit_idw(const Samples& samples, const IdwSettings& settings, const CommonSettings& common) {
  return Call(samples, "idw", common)
      .choice("weight", static_cast<size_t>(settings.kernel))
      .number("power", settings.power)
      .length("radius", settings.radius)
      .number("neighbors", settings.neighbors)
      .number("min-neighbors", settings.min_neighbors)
      .fit();
}

Model fit_shepard(const Samples& samples, const ShepardSettings& settings, const CommonSettings& common) {
  return shepard_by({samples, "shepard", common}, settings);
}

Model fit_shepard_points(const Points& points, const ShepardSettings& settings, const CommonSettings& common) {
  return shepard_by({points, "shepard", common}, settings);
}

Model fit_spline(const Samples& samples, const SplineSettings& settings, const CommonSettings& common) {
  return Call(samples, "spline", common)
      .number("tension", settings.tension)
      .length("smooth", settings.smooth)
      .fit();
}

Model fit_shaping(const Samples& samples, const ShapingSettings& settings, const CommonSettings& common) {
  return Call(samples, "shaping", common).length("smooth", settings.smooth).fit();
}

Model fit_kriging(const Samples& samples, const KrigingSettings& settings, const CommonSettings& common) {
  Call call(samples, "kriging", common);
  if (settings.shape) call.choice("model", static_cast<size_t>(*settings.shape));
  return call.variogram(settings).number("neighbors", settings.neighbors).fit();
}

Model fit_multiscale(const Samples& samples, const MultiscaleSettings& settings, const CommonSettings& common) {
  return Call(samples, "multiscale", common)
      .variogram(settings)
      .pair("exponents", settings.exponents)
      .pair("dip", settings.dip)
      .fit();
}

KrigingSettings fitted_kriging(const Model& model) {
  const Options options = model.method_options();
  auto settings = variogram_in<KrigingSettings>(options, "kriging");
  settings.shape = static_cast<VariogramShape>(*parse_settings<GivenCovariance>(options).shape);
  if (options.has("neighbors"))
    settings.neighbors = OptionText{option_spec("neighbors"), options.text("neighbors")}.count();
  return settings;
}

MultiscaleSettings fitted_multiscale(const Model& model) {
  const Options options = model.method_options();
  auto settings = variogram_in<MultiscaleSettings>(options, "multiscale");
  for (const auto& [name, pair] : {std::pair{"exponents", &settings.exponents}, {"dip", &settings.dip}}) {
    if (const std::vector<double> numbers = options.numbers(name); !numbers.empty())
      *pair = {numbers[0], numbers[1]};
  }
  return settings;
}

}  // namespace grid
