/// Settles how much stated errors matter. A site is trusted less only as far as its error exceeds what its
/// neighbours could not tell of it anyway.
#include "methods/kriging/likelihood.hpp"
#include "model/stage.hpp"

namespace grid {
namespace {

class WeightsStage final : public StageOf<WeightsStage> {
 public:
  static constexpr StageInfo kInfo{.name = "weights"};

  void bind(Binder& option) override { option("error", source_); }

  void record(const Record& field, bool /*same_points*/) override {
    field("unexplained variance", unexplained_);
    field.require(unexplained_ >= 0 && unexplained_ < kInfinity, "a variance must be a number from 0 upwards");
  }

  Recipe plan(std::span<const Recipe> parts, const Observations& data,
              const FitContext& context) const override {
    WeightsStage own = *this;
    FitContext inner = context;
    if (unexplained_ == 0) own.unexplained_ = unexplained_variance(*data.sites, context);
    inner.unexplained = own.unexplained_;
    return own.around(parts[0].plan(data, inner));
  }

 private:
  Setting<std::string> source_;
  double unexplained_ = 0;
};

}  // namespace

StagePtr weights_stage() {
  return std::make_shared<WeightsStage>();
}

}  // namespace grid
