/// Limits the values. Beyond a limit the surface is level.
#include "model/stage.hpp"

namespace grid {
namespace {

class ClampStage final : public StageOf<ClampStage> {
 public:
  static constexpr std::array kOptions{
      OptionSpec{{"clamp", "LO,HI", rows::Coverage,
                  "Keep the values between LO and HI; either may be empty, so '0,' sets only a lower limit"},
                 rows::kList,
                 rows::kMapping}};
  static constexpr StageInfo kInfo{.name = "clamp", .options = kOptions};

  void bind(Binder& option) override { option("clamp", range_); }

  Recipe plan(std::span<const Recipe> parts, const Observations& data,
              const FitContext& context) const override {
    return around(parts[0].plan(data, context));
  }

  Estimates predict(std::span<const Recipe> parts, const Query& query) const override {
    Estimates estimates = parts[0].predict(query);
    for (Estimate& own : estimates) {
      for (size_t i = 0; i < query.size(); ++i) {
        if (!(own.value[i] < range_->least || own.value[i] > range_->greatest)) continue;
        own.value[i] = std::clamp(own.value[i], range_->least, range_->greatest);
        for (Column& slope : own.slopes) slope[i] *= 0;
      }
    }
    return estimates;
  }

 private:
  Setting<Clamp> range_;
};

}  // namespace

StagePtr clamp_stage() {
  return std::make_shared<ClampStage>();
}

}  // namespace grid
