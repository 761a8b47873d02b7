/// Ends a cube at a surface, such as the ground.
#include "core/text.hpp"
#include "model/stage.hpp"

namespace grid {
namespace {

class UnderStage final : public StageOf<UnderStage> {
 public:
  static constexpr std::array kOptions{
      OptionSpec{{"under", "RASTER", rows::Coverage,
                  "In a 3-D job, leave the cells above this surface empty, such as those above the ground"},
                 rows::kInputPath,
                 rows::kFitting}};
  static constexpr StageInfo kInfo{.name = "under", .options = kOptions, .only_for_output = true};

  void bind(Binder& option) override { option("under", path_); }

  Recipe plan(std::span<const Recipe> parts, const Observations& data,
              const FitContext& context) const override {
    const Frame& frame = data.origin->frame;
    if (frame.dims() != 3)
      fail_usage(
          "--under applies only to 3-D grids, and this job is 2-D; give three columns with --coords X,Y,Z");
    UnderStage own = *this;
    own.surface_ = std::make_shared<Covariates>(std::vector<CovariateSpec>{{*path_, "", *path_}}, frame.crs());
    return own.around(parts[0].plan(data, context));
  }

  /// Where the raster has no value, the cube has none either.
  Estimates predict(std::span<const Recipe> parts, const Query& query) const override {
    Estimates estimates = parts[0].predict(query);
    const std::vector<Column>& at = query.positions();
    const Column tops = surface_->read(0, at[0], at[1]);
    for (Estimate& own : estimates) {
      for (size_t i = 0; i < tops.size(); ++i) own.value[i] = at[2][i] <= tops[i] ? own.value[i] : kNaN;
    }
    return estimates;
  }

 private:
  Setting<std::string> path_;
  std::shared_ptr<const Covariates> surface_;
};

}  // namespace

StagePtr under_stage() {
  return std::make_shared<UnderStage>();
}

}  // namespace grid
