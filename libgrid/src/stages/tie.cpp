#include "stages/tie.hpp"

#include <numeric>

#include "choose/method_table.hpp"
#include "core/text.hpp"

namespace grid {
namespace {

class TieStage final : public StageOf<TieStage> {
 public:
  static constexpr std::array kOptions{OptionSpec{
      {"tie", "FILE", rows::Input, "Bend the surface so that it passes exactly through these few points"},
      rows::kInputPath,
      rows::kFitting}};
  static constexpr StageInfo kInfo{
      .name = "tie", .options = kOptions, .per_channel = true, .only_for_output = true};

  void bind(Binder& option) override { option("tie", path_); }

  void record(const Record& field, bool /*same_points*/) override {
    std::vector<double> rows;
    for (size_t i = 0; i < errors_.size(); ++i) {
      const Vec p = Positions(errors_.coords)[i];
      rows.insert(rows.end(), {p[0], p[1], p[2], errors_.values[0][i]});
    }
    field("positions and errors", rows);
    field.require(rows.size() % 4 == 0, "each tie has four numbers");
    errors_ = {std::vector<Column>(3), std::vector<Column>(1)};
    for (size_t k = 0; k < rows.size(); ++k)
      (k % 4 < 3 ? errors_.coords[k % 4] : errors_.values[0]).push_back(rows[k]);
  }

  Recipe plan(std::span<const Recipe> parts, const Observations& data,
              const FitContext& context) const override {
    return {
        with_errors(errors_, data.origin ? data.origin->positions->box() : data.sites->box(), context.space),
        {parts[0].plan(data, context)}};
  }

  StagePtr with_errors(Points errors, const Box& data, const Space& space) const {
    const auto own = std::make_shared<TieStage>(*this);
    if (errors.size() == 0) return own;
    errors.coords.resize(space.dims);
    own->errors_ = errors;
    const SitesPtr sites = prepare(std::move(errors));
    own->mean_ = std::accumulate(sites->values(0).begin(), sites->values(0).end(), 0.0) /
                 static_cast<double>(sites->size());
    // The error fades to its mean within a few times the ties' spacing.
    const double range = even_spacing(data, sites->size()) / 2;
    const MethodPtr method = parse_method(sites->size() < 3 ? Options{{"method", "idw"}}
                                                            : Options{{"method", "kriging"},
                                                                      {"model", "matern32"},
                                                                      {"range", exact_text(range)},
                                                                      {"sill", "1"},
                                                                      {"nugget", "0"}});
    own->surface_ = method->fit(*sites, FitContext{.space = space}.extended());
    return own;
  }

  Estimates predict(std::span<const Recipe> parts, const Query& query) const override {
    Estimates estimates = parts[0].predict(query);
    if (!surface_) return estimates;
    const Column errors = query.evaluate(*surface_);
    // A fault block without a tie gets their mean.
    for (size_t i = 0; i < query.size(); ++i)
      estimates[0].value[i] -= std::isnan(errors[i]) ? mean_ : errors[i];
    estimates[0].slopes.clear();
    return estimates;
  }

 private:
  Setting<std::string> path_;
  Points errors_;
  SurfacePtr surface_;
  double mean_ = 0;
};

}  // namespace

StagePtr tied(const Stage& stage, Points errors, const Box& data, const Space& space) {
  return dynamic_cast<const TieStage&>(stage).with_errors(std::move(errors), data, space);
}

StagePtr tie_stage() {
  return std::make_shared<TieStage>();
}

}  // namespace grid
