/// The distance to the nearest site, as a band or as a limit beyond which there is no value.
#include "model/stage.hpp"

namespace grid {
namespace {

class LimitsStage final : public StageOf<LimitsStage> {
 public:
  static constexpr std::array kOptions{
      OptionSpec{{"max-distance", "D", rows::Coverage,
                  "Leave cells empty that are further than this from the nearest point"},
                 rows::length(),
                 rows::kMapping},
      OptionSpec{
          {"distance", "", rows::Bands, "Append the distance to the nearest point; in metres for lon/lat"},
          rows::kFlag,
          rows::kFitting}};
  static constexpr StageInfo kInfo{.name = "limits", .options = kOptions, .only_for_output = true};

  void bind(Binder& option) override {
    option("max-distance", furthest_);
    option("distance", as_band_);
  }

  Recipe plan(std::span<const Recipe> parts, const Observations& data,
              const FitContext& context) const override {
    FitContext inner = context;
    inner.distances = true;
    return around(parts[0].plan(data, inner));
  }

  /// On the sphere the sites' distances are chords, and the user's are arcs.
  Estimates predict(std::span<const Recipe> parts, const Query& query) const override {
    const double radius = query.origin().frame.sphere_radius();
    const double furthest = furthest_.value_or({kInfinity}).amount;
    const double limit =
        radius > 0 && furthest < 3 * radius ? 2 * radius * std::sin(furthest / (2 * radius)) : furthest;
    Estimates estimates = parts[0].predict(query);
    for (Estimate& own : estimates) {
      for (size_t i = 0; i < own.distance.size(); ++i) {
        if (own.distance[i] > limit) own.value[i] = kNaN;
        if (radius > 0) own.distance[i] = 2 * radius * std::asin(std::min(own.distance[i] / (2 * radius), 1.0));
      }
    }
    return estimates;
  }

 private:
  Setting<Length> furthest_;
  bool as_band_ = false;
};

}  // namespace

StagePtr limits_stage() {
  return std::make_shared<LimitsStage>();
}

}  // namespace grid
