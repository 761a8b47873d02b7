/// The gradient of any continuous surface: the method's own, or else by central differences,
/// ∂s/∂x ≈ (s(x + h) − s(x − h)) / 2h. For lon/lat it is per metre east and north.
#include "core/sampling.hpp"
#include "methods/gaps.hpp"
#include "model/stage.hpp"

namespace grid {
namespace {

/// The mean of the rises on either side. A much larger one has crossed a fault, and a NaN has left the surface;
/// the other one then counts alone.
double central_rise(double before, double after) {
  if (std::isnan(after) || std::abs(after) > 3 * std::abs(before)) return before;
  if (std::isnan(before) || std::abs(before) > 3 * std::abs(after)) return after;
  return (before + after) / 2;
}

/// h along each of the user's axes. It follows from the points alone, so `grid` and `sample` agree.
Vec slope_steps(const Origin& origin) {
  const SiteSource& sites = *origin.positions;
  const Frame& frame = origin.frame;
  // Short beside the surface's features, yet long enough to rise above the rounding of its values.
  const double spacing = sites.size() > 1 ? even_spacing(sites.box(), sites.size()) : 0;
  const double step =
      spacing > 0 ? std::clamp(neighbour_distance(sites, 0.5) / 4, 2e-4 * spacing, 0.02 * spacing) : 0;
  const Vec middle = frame.data_box().centre();
  Vec steps{};
  for (size_t a = 0; a < frame.dims(); ++a) {
    constexpr double kShift = 0.01;
    Vec shifted = middle;
    shifted[a] += kShift;
    const double scale = std::sqrt(squared_distance(frame.to_work(middle), frame.to_work(shifted))) / kShift;
    steps[a] = step > 0 && scale > 0 ? step / scale : 1e-6 * (1 + std::abs(middle[a]));
  }
  // Near a pole, a degree of longitude is hardly any distance.
  if (frame.crs().geographic) steps[0] = std::min(steps[0], 10 * steps[1]);
  return steps;
}

class SlopesStage final : public StageOf<SlopesStage> {
 public:
  static constexpr std::array kOptions{
      OptionSpec{{"gradient", "", rows::Bands, "Append each value's derivatives along the axes"},
                 rows::kFlag,
                 rows::kFitting}};
  static constexpr StageInfo kInfo{.name = "slopes", .options = kOptions, .only_for_output = true};

  void bind(Binder& option) override { option("gradient", is_wanted_); }
  Vec margin() const override { return steps_; }

  Recipe plan(std::span<const Recipe> parts, const Observations& data,
              const FitContext& context) const override {
    SlopesStage own = *this;
    if (steps_[0] == 0) own.steps_ = slope_steps(*data.origin);
    FitContext inner = context;
    inner.gradient = true;
    return own.around(parts[0].plan(data, inner));
  }

  Estimates predict(std::span<const Recipe> parts, const Query& query) const override {
    Estimates estimates = parts[0].predict(query);
    if (!estimates[0].slopes.empty() || query.wants_only_values()) return estimates;
    const Frame& frame = query.origin().frame;
    for (size_t a = 0; a < frame.dims(); ++a) {
      const Estimates before = parts[0].predict(query.shifted(a, -steps_[a]));
      const Estimates after = parts[0].predict(query.shifted(a, steps_[a]));
      for (size_t c = 0; c < estimates.size(); ++c) {
        Column& slope = estimates[c].slopes.emplace_back(query.size());
        for (size_t i = 0; i < slope.size(); ++i) {
          const double centre = estimates[c].value[i];
          slope[i] = central_rise(centre - before[c].value[i], after[c].value[i] - centre) / steps_[a];
          if (frame.crs().geographic && a < 2)
            slope[i] /= frame.metres_per_degree(std::clamp(query.positions()[1][i], -89.999, 89.999))[a];
        }
      }
    }
    return estimates;
  }

 private:
  bool is_wanted_ = false;
  Vec steps_{};
};

}  // namespace

StagePtr slopes_stage() {
  return std::make_shared<SlopesStage>();
}

}  // namespace grid
