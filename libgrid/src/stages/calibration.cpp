/// Standard errors that are as large as the errors which the method makes on held-out sites.
#include "model/stage.hpp"
#include "validate/error_model.hpp"

namespace grid {
namespace {

class CalibrationStage final : public StageOf<CalibrationStage> {
 public:
  static constexpr std::array kOptions{OptionSpec{
      {"uncertainty", "", rows::Bands, "Append each value's standard error; for classes, their probability"},
      rows::kFlag,
      rows::kMapping}};
  static constexpr StageInfo kInfo{.name = "calibration", .options = kOptions, .learns = true};

  void bind(Binder& option) override {
    option("uncertainty", is_wanted_);
    // A distribution is made of the standard errors.
    for (const std::string_view name : {"quantiles", "exceed", "simulate"}) {
      Setting<std::string> given;
      option(name, given);
    }
  }

  void record(const Record& field, bool /*same_points*/) override {
    const std::vector<Record> channels = field.list("channels", models_.size());
    models_.resize(channels.size());
    for (size_t c = 0; c < channels.size(); ++c) {
      ErrorModel& model = models_[c];
      for (const auto& [name, number] : {std::pair{"floor", &model.floor},
                                         {"scale", &model.scale},
                                         {"power", &model.power},
                                         {"power of roughness", &model.local},
                                         {"cap", &model.cap},
                                         {"cell", &model.cell}}) {
        channels[c](name, *number);
        channels[c].require(*number >= 0 && (*number < kInfinity || number == &model.cap),
                            "it has a number below 0, or none");
      }
    }
  }

  Recipe plan(std::span<const Recipe> parts, const Observations& data,
              const FitContext& context) const override {
    FitContext inner = context;
    inner.errors = true;
    Recipe part = parts[0].plan(data, inner);
    if (data.leads) return around(std::move(part));  // each step has errors of its own
    CalibrationStage own = *this;
    const bool is_settled = models_.size() == data.values();
    if (!is_settled) own.models_ = calibrate_errors(data, part.first_leaf().leaf->plan, inner);
    own.roughness_.clear();
    for (size_t c = 0; c < own.models_.size(); ++c) {
      ErrorModel& model = own.models_[c];
      if (is_settled && model.local > 0) model.roughness = measure_roughness(*data.sites, c, model.cell);
      own.roughness_.push_back(
          model.roughness.misses.empty() ? nullptr : roughness_surface(model.roughness, data.sites->dims()));
      model.roughness = {};
    }
    return own.around(std::move(part));
  }

  Estimates predict(std::span<const Recipe> parts, const Query& query) const override {
    Estimates estimates = parts[0].predict(query);
    for (size_t c = 0; c < estimates.size() && !query.wants_only_values(); ++c) {
      Estimate& own = estimates[c];
      const Column rough = roughness_[c] ? query.evaluate(*roughness_[c]) : Column(query.size(), 1.0);
      own.error = own.own_error.empty() ? own.distance : own.own_error;
      for (size_t i = 0; i < query.size(); ++i) own.error[i] = models_[c].at(own.error[i], rough[i]);
    }
    return estimates;
  }

 private:
  bool is_wanted_ = false;
  std::vector<ErrorModel> models_;
  std::vector<SurfacePtr> roughness_;
};

}  // namespace

StagePtr calibration_stage() {
  return std::make_shared<CalibrationStage>();
}

}  // namespace grid
