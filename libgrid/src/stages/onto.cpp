/// Sets a new survey into an older raster: the new surface within its footprint, and a ramp to the old one
/// around it.
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/cleaning/footprint.hpp"
#include "model/stage.hpp"

namespace grid {
namespace {

class OntoStage final : public StageOf<OntoStage> {
 public:
  static constexpr std::array kOptions{
      OptionSpec{
          {"onto", "RASTER", rows::Input, "Replace this raster where the points lie, and keep it elsewhere"},
          rows::kInputPath,
          rows::kFitting},
      OptionSpec{{"feather", "D", rows::Input,
                  "Width of the transition between the new surface and the raster of --onto"},
                 rows::length(0),
                 rows::kFitting}};
  static constexpr StageInfo kInfo{
      .name = "onto", .options = kOptions, .per_channel = true, .only_for_output = true};

  void bind(Binder& option) override {
    option("onto", path_);
    option("feather", feather_);
  }

  Recipe plan(std::span<const Recipe> parts, const Observations& data,
              const FitContext& context) const override {
    const Frame& frame = data.origin->frame;
    if (frame.dims() != 2 || frame.work_dims() != 2 || data.number > 0)
      fail_usage("--onto needs a 2-D job with one --value, and points that do not cover most of the globe");
    OntoStage own = *this;
    own.old_ = std::make_shared<Covariates>(std::vector<CovariateSpec>{{*path_, "", *path_}}, frame.crs());
    const SitesPtr sample = at_most(*data.sites, 200'000);
    const double cell = context.lattice ? std::ranges::max(context.lattice->step) : 0;
    own.footprint_ = std::make_shared<SurveyFootprint>(
        sample, [&](double radius) { return feather_ ? feather_->amount : std::max(radius, 3 * cell); });
    own.note_ = own.offset_of(*at_most(*sample, 5000), frame);
    return own.around(parts[0].plan(data, context.is_outlined() ? context : context.extended()));
  }

  Estimates predict(std::span<const Recipe> parts, const Query& query) const override {
    Column shares(query.size());
    for (size_t i = 0; i < shares.size(); ++i)
      shares[i] = 1 - smooth_step(footprint_->distance(query.work()[0][i], query.work()[1][i]), 0,
                                  footprint_->reach() + 1e-100);
    const Column old = old_->read(0, query.positions()[0], query.positions()[1]);
    if (std::ranges::max(shares) == 0 && !parts[0].first_leaf().leaf->context.distances)
      return {{.value = old, .error = Column(old.size(), kNaN)}};
    Estimates estimates = parts[0].predict(query);
    Estimate& own = estimates[0];
    for (size_t i = 0; i < shares.size(); ++i) {
      const bool is_old = shares[i] == 0 || std::isnan(own.value[i]);
      own.value[i] = is_old               ? old[i]
                     : std::isnan(old[i]) ? own.value[i]
                                          : std::lerp(old[i], own.value[i], shares[i]);
      if (is_old && !own.error.empty()) own.error[i] = kNaN;
    }
    return estimates;
  }

  void describe(Findings& findings) const override { findings.notes.push_back(note_); }

 private:
  std::string offset_of(const Sites& sites, const Frame& frame) const {
    std::array<Column, 2> at;
    for (size_t i = 0; i < sites.size(); ++i) {
      for (size_t a = 0; a < 2; ++a) at[a].push_back(frame.from_work(sites.positions()[i])[a]);
    }
    const Column old = old_->read(0, at[0], at[1]);
    std::vector<double> offsets;
    for (size_t i = 0; i < old.size(); ++i) {
      if (!std::isnan(old[i])) offsets.push_back(sites.values(0)[i] - old[i]);
    }
    const std::string ramp =
        fmt::format("the new values blend into the old over a distance of {:.3g}", footprint_->reach());
    if (offsets.empty())
      return fmt::format("{} has no value at any of the points, so their offset is not known; {}", *path_,
                         ramp);
    return fmt::format("the median offset of the points from {} is {:+.3g}; {}", *path_, median_of(offsets),
                       ramp);
  }

  Setting<std::string> path_;
  Setting<Length> feather_;
  std::shared_ptr<const Covariates> old_;
  std::shared_ptr<const SurveyFootprint> footprint_;
  std::string note_;
};

}  // namespace

StagePtr onto_stage() {
  return std::make_shared<OntoStage>();
}

}  // namespace grid
