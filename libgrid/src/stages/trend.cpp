/// Takes the covariates' trend off the values, lets the method grid the residuals, and adds the trend again.
#include "choose/covariate_gains.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/trend/form.hpp"
#include "model/stage.hpp"

namespace grid {
namespace {

/// Lines that are straight in height are not so once a trend is taken off, so they get vertices `step` apart.
std::vector<Breakline> residual_lines(const std::vector<Breakline>& lines, const CovariateTrend& trend,
                                      const Origin& origin, double step) {
  constexpr double kMostVertices = 200'000;
  double length = 0;
  const auto between = [](const Vec& a, const Vec& b) { return std::hypot(b[0] - a[0], b[1] - a[1]); };
  for (const Breakline& line : lines) {
    for (size_t v = 1; v < line.size(); ++v) length += between(line[v - 1], line[v]);
  }
  step = std::max(step, length / kMostVertices);
  std::vector<Breakline> residuals;
  for (const Breakline& line : lines) {
    Points own{std::vector<Column>(2), {Column()}};
    std::array<Column, 2> user;
    for (size_t v = 0; v < line.size(); ++v) {
      const Vec& from = line[v > 0 ? v - 1 : 0];
      const auto pieces = static_cast<size_t>(between(from, line[v]) / step) + 1;
      for (size_t k = 1; k <= pieces; ++k) {
        Vec p{};
        for (size_t a = 0; a < 3; ++a)
          p[a] = std::lerp(from[a], line[v][a], static_cast<double>(k) / static_cast<double>(pieces));
        own.values[0].push_back(p[2]);
        const Vec place = origin.frame.from_work({p[0], p[1], 0});
        for (size_t a = 0; a < 2; ++a) {
          own.coords[a].push_back(p[a]);
          user[a].push_back(place[a]);
        }
      }
    }
    std::vector<Column> covariates;
    origin.covariates->complete(covariates, user[0], user[1]);
    own.values.insert(own.values.end(), covariates.begin(), covariates.end());
    const Column heights = trend.residuals(own);
    // Where a covariate has no value, the map has none either, and the line is interrupted.
    residuals.emplace_back();
    for (size_t i = 0; i < heights.size(); ++i) {
      if (std::isnan(heights[i])) residuals.emplace_back();
      if (!std::isnan(heights[i])) residuals.back().push_back({own.coords[0][i], own.coords[1][i], heights[i]});
    }
  }
  std::erase_if(residuals, [](const Breakline& line) { return line.size() < 2; });
  return residuals;
}

class TrendStage final : public StageOf<TrendStage> {
 public:
  static constexpr std::array kOptions{OptionSpec{{"trend", "FORM", rows::Coverage,
                                                   "Trend on the covariates: flexible (default), linear, drift "
                                                   "(default for a given variogram), unfaulted or none"},
                                                  rows::choice("flexible linear drift none unfaulted"),
                                                  rows::kMapping}};
  static constexpr StageInfo kInfo{.name = "trend", .options = kOptions, .copies_sites = true, .learns = true};

  void bind(Binder& option) override {
    option("covariate", covariates_);
    option("trend", form_);
  }

  void record(const Record& field, bool same_points) override {
    Options form;
    Binder spelling{.spelled = &form};
    spelling("trend", form_);
    field("form", form);
    Binder parsing{.source = &form};
    parsing("trend", form_);
    is_settled_ = true;
    if (field.is_read() ? field.has("basis") : model_.has_value()) record_model(field);
    const std::vector<Record> gains = field.list("covariates", found_.gains.size());
    found_.gains.resize(same_points ? gains.size() : 0);
    for (size_t k = 0; k < found_.gains.size(); ++k) {
      gains[k]("name", found_.gains[k].name);
      gains[k]("RMSE with", found_.gains[k].rmse_with);
      gains[k]("RMSE without", found_.gains[k].rmse_without);
      gains[k]("used", found_.gains[k].used);
    }
  }

  Recipe plan(std::span<const Recipe> parts, const Observations& data,
              const FitContext& context) const override {
    TrendStage own = *this;
    if (!is_settled_) own.settle(*parts[0].first_leaf().method, data, context.space);
    if (own.model_) own.adapt_model(data, context.space);
    Observations residuals = data;
    residuals.covariates = 0;
    residuals.subject = nullptr;
    for (SourcePtr& step : residuals.other_steps) step = residuals_of(step, own.trend_of(*step));
    // A trend that has seen the tests would flatter every method, unless the sites are too many to matter.
    if (own.model_ && data.sites->size() <= kMostForTrend)
      residuals.subject = std::make_shared<Subject>(Subject{data, own.around({})});
    own.trend_ = own.trend_of(*data.sites);
    residuals.sites = residuals_of(data.sites, own.trend_);
    FitContext inner = context;
    if (own.trend_ && !context.breaklines.empty()) {
      inner.breaklines =
          residual_lines(context.breaklines, *own.trend_, *data.origin,
                         even_spacing(data.origin->positions->box(), data.origin->positions->size()) / 8);
    }
    return own.around(parts[0].plan(residuals, inner));
  }

  Estimates predict(std::span<const Recipe> parts, const Query& query) const override {
    Estimates estimates = parts[0].predict(query);
    Estimate& own = estimates[0];
    own.slopes.clear();  // a method's own lack those of the covariates
    Column variances(own.error.size());
    if (trend_) {
      trend_->add_to(query.work(), query.covariates(), own.value.data(),
                     variances.empty() ? nullptr : variances.data());
      for (size_t i = 0; i < variances.size(); ++i)
        own.error[i] = std::sqrt(square(own.error[i]) + variances[i]);
    }
    for (const Column& covariate : query.covariates()) {
      for (size_t i = 0; i < query.size(); ++i) own.value[i] = std::isnan(covariate[i]) ? kNaN : own.value[i];
    }
    return estimates;
  }

  void describe(Findings& findings) const override {
    findings.gains = found_.gains;
    findings.notes.insert(findings.notes.end(), found_.notes.begin(), found_.notes.end());
    findings.warnings.insert(findings.warnings.end(), found_.warnings.begin(), found_.warnings.end());
  }

 private:
  using TrendPtr = std::shared_ptr<const CovariateTrend>;

  TrendPtr trend_of(const SiteSource& sites) const {
    if (!model_) return nullptr;
    return std::make_shared<CovariateTrend>(
        *model_, model_->drift.value_or(0) > 0 ? sites.load() : sample_all_scales(sites, kMostForTrend));
  }

  static SourcePtr residuals_of(const SourcePtr& sites, TrendPtr trend) {
    return mapped_sites(sites, [trend = std::move(trend)](Points& points) {
      if (trend) points.values[0] = trend->residuals(points);
      points.values.resize(1);
    });
  }

  /// Fits the model to all the sampled steps. For `auto`, it also tries the covariates.
  void settle(const Method& method, const Observations& data, const Space& space) {
    Covariance given;
    const bool has_model = method.covariance(given) && method.variogram(space) && !space.faults;
    const bool is_chosen = !form_ && method.can().chooses;
    is_settled_ = true;
    form_ = form_.value_or(has_model ? TrendForm::Drift : TrendForm::Flexible);
    if (*form_ == TrendForm::None) return;

    std::vector<SitesPtr> samples{sample_all_scales(*data.sites, kMostForTrend)};
    for (const SourcePtr& step : data.other_steps) samples.push_back(sample_all_scales(*step, kMostForTrend));
    const Covariates& covariates = *data.origin->covariates;
    const std::vector<bool> classes = covariates.classes();
    if (*form_ == TrendForm::Drift) {
      if (!has_model)
        fail_usage("--trend drift needs --method kriging with --range and --sill, and no --faults");
      const auto neighbours =
          static_cast<size_t>(parse_integer(method.spelled().text("neighbors")).value_or(0));
      model_ = drift_model(*samples[0], classes, given, neighbours < data.sites->size() ? neighbours : 0);
    } else {
      model_ = fit_trend_model(samples, classes, *form_ != TrendForm::Linear,
                               *form_ == TrendForm::Unfaulted ? nullptr : space.faults);
    }
    for (size_t k = 0; k < classes.size(); ++k) {
      if (std::ranges::count(model_->basis->parts(), k, &TrendBasis::Part::covariate) > 0) continue;
      found_.warnings.push_back(fmt::format("{} is the same at all points, so it is of no use as a covariate",
                                            printable(covariates.specs()[k].name)));
    }
    if (!is_chosen || samples[0]->size() < 8) return;
    if (space.faults) try_across_faults(samples, classes);
    try_covariates(samples, covariates);
  }

  /// Faults leave each block a level of its own, and so few points to fit the trend by.
  void try_across_faults(const std::vector<SitesPtr>& samples, const std::vector<bool>& classes) {
    TrendModel unfaulted = fit_trend_model(samples, classes, true, nullptr);
    const double with_faults = score_trend(*model_, samples);
    const double without_faults = score_trend(unfaulted, samples);
    if (with_faults <= without_faults) return;
    found_.notes.push_back(fmt::format(
        "the covariates seem to show the faults' throws already, so their trend is fitted across the faults; "
        "the map may be better without --faults (RMSE {:.3g}, against {:.3g} with them)",
        without_faults, with_faults));
    model_ = std::move(unfaulted);
    form_ = TrendForm::Unfaulted;
  }

  void try_covariates(const std::vector<SitesPtr>& samples, const Covariates& covariates) {
    const TrendScores scores = score_covariates(*model_, samples);
    // Parts that the data do not support have shrunk already, so a near tie is no reason to drop the rest.
    const bool helps = !(scores.with_all > 1.01 * scores.with_none);
    for (size_t k = 0; k < scores.without.size(); ++k) {
      bool is_used = false;
      for (size_t p = 0; p < model_->widths.size(); ++p)
        is_used = is_used || (model_->basis->parts()[p].covariate == k && model_->widths[p] > 0);
      found_.gains.push_back(
          {covariates.specs()[k].name, scores.with_all, scores.without[k], helps && is_used});
    }
    if (helps) return;
    model_.reset();
    form_ = TrendForm::None;
  }

  /// Work coordinates of lon/lat depend on the points' extent, so the bumps' places on the map are kept too.
  void adapt_model(const Observations& data, const Space& space) {
    if (model_->basis->covariates() != data.covariates)
      fail_usage(
          "the trend saved in --settings has {}, but --covariate names {}; give the same covariates as when it "
          "was saved",
          counted(model_->basis->covariates(), "covariate"), data.covariates);
    model_->faults = *form_ == TrendForm::Unfaulted || model_->drift ? nullptr : space.faults;
    const Frame& frame = data.origin->frame;
    const auto basis = std::make_shared<TrendBasis>(*model_->basis);
    const bool are_known = places_.size() == 3 * basis->bumps().size();
    if (!are_known) places_.clear();
    for (size_t j = 0; j < basis->bumps().size(); ++j) {
      Vec& bump = basis->bumps()[j];
      if (!are_known) std::ranges::copy(frame.from_work(bump), std::back_inserter(places_));
      const Vec moved = frame.to_work(Vec{places_[3 * j], places_[3 * j + 1], places_[3 * j + 2]});
      if (frame.crs().geographic && squared_distance(moved, bump) > 1) bump = moved;
    }
    model_->basis = basis;
  }

  void record_model(const Record& field) {
    if (!model_) model_ = TrendModel{std::make_shared<TrendBasis>()};
    const auto basis = std::make_shared<TrendBasis>(*model_->basis);
    basis->record(field.part("basis"));
    model_->basis = basis;
    field("places of bumps", places_);
    field("widths of priors", model_->widths);
    field.require(model_->widths.size() == basis->parts().size(), "each part of the basis needs one width");
    GivenCovariance covariance;
    covariance.settle(model_->covariance);
    Options options;
    Binder spelling{.spelled = &options};
    covariance.bind(spelling);
    field("covariance of residuals", options);
    if (field.is_read()) model_->covariance = parse_settings<GivenCovariance>(options).model();
    if (*form_ != TrendForm::Drift) return;
    size_t neighbours = model_->drift.value_or(0);
    field("neighbours", neighbours);
    model_->drift = neighbours;
  }

  Setting<std::string> covariates_;
  Setting<TrendForm> form_;
  bool is_settled_ = false;
  std::optional<TrendModel> model_;  ///< None if no covariate is used.
  std::vector<double> places_;       ///< Of the basis' bumps, in the user's coordinates.
  Findings found_;
  TrendPtr trend_;
};

}  // namespace

StagePtr trend_stage() {
  return std::make_shared<TrendStage>();
}

}  // namespace grid
