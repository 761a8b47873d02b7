/// What else the true value could be: quantiles, the probability of exceeding a limit, and realisations. They
/// all come from one distribution, g⁻¹(m + s·e), where m and s are the value and the standard error of the same
/// recipe fitted to transformed values, and e has the shape of its held-out errors. The value band is left as
/// it is.
#include <set>

#include "choose/method_table.hpp"
#include "core/normal.hpp"
#include "core/random.hpp"
#include "core/text.hpp"
#include "methods/multiscale.hpp"
#include "methods/power_transform.hpp"
#include "methods/simulation/error_field.hpp"
#include "model/stage.hpp"
#include "validate/error_shape.hpp"

namespace grid {
namespace {

class DistributionStage final : public StageOf<DistributionStage> {
 public:
  static constexpr std::array kOptions{
      OptionSpec{
          {"quantiles", "P[,P...]", rows::Bands,
           "Add a band for each percentile P: the true value is below it with a probability of P per cent"},
          OptionType{OptionType::Kind::List, 0.001, 99.999},
          rows::kFitting},
      OptionSpec{{"exceed", "V[,V...]", rows::Bands,
                  "Add a band with the probability, from 0 to 1, that the true value is above V"},
                 OptionType{OptionType::Kind::List, -OptionType().greatest},
                 rows::kFitting},
      OptionSpec{{"simulate", "N", rows::Bands,
                  "Add N conditional simulations: equally likely maps that honour the points and are as rough "
                  "as the data"},
                 rows::count(1, 10'000),
                 rows::kFitting}};
  static constexpr StageInfo kInfo{.name = "distribution",
                                   .options = kOptions,
                                   .copies_sites = true,
                                   .per_channel = true,
                                   .only_for_output = true};

  void bind(Binder& option) override {
    option("quantiles", percents_);
    option("exceed", limits_);
    option("simulate", count_);
    option("seed", seed_);
    option("log", logarithms_);
    option("clamp", clamp_);
    const std::vector<std::string> names = bands();
    if (std::set(names.begin(), names.end()).size() < names.size())
      fail_usage("a number is repeated in --quantiles or --exceed; give each number once");
  }
  bool is_wanted(const Binder& /*bound*/) const override { return percents_ || limits_ || count_; }

  std::vector<std::string> bands() const override {
    std::vector<std::string> names;
    for (const double percent : *percents_) names.push_back("q" + exact_text(percent));
    for (const double limit : *limits_) names.push_back("exceed_" + exact_text(limit));
    for (size_t r = 1; r <= *count_; ++r) names.push_back(fmt::format("sim{}", r));
    return names;
  }

  void record(const Record& field, bool /*same_points*/) override {
    is_settled_ = true;
    field("power", transform_.power);
    field("shift", transform_.shift);
    field("linear above", transform_.top);
    field.require(transform_.power >= 0 && transform_.power <= 1 && transform_.shift >= 0 && transform_.top > 0,
                  "it is no power transform");
    shape_.record(field);
    Options options = roughness_ ? roughness_->spelled() : Options();
    field("variogram of realisations", options);
    if (field.is_read() && !options.entries().empty()) roughness_ = parse_method(options);
  }

  Recipe plan(std::span<const Recipe> parts, const Observations& data,
              const FitContext& context) const override {
    DistributionStage own = *this;
    Recipe planned{nullptr, {parts[0].plan(data, context)}};
    // A sill that is given is one of the values as they are, and so is the distribution that the user means.
    const bool is_given = parts[0].first_leaf().method->spelled().has("sill");
    if (!is_settled_ && !is_given && !logarithms_)
      own.transform_ = fit_power_transform(*data.sites, context.space);
    const Span values = Span::of(*data.sites);
    // Another step, or another survey, may have values that the transform cannot take.
    own.is_transformed_ =
        !own.transform_.is_identity() && values.least + own.transform_.shift > 0 && values.least >= 0;
    Observations scaled = data;
    if (own.is_transformed_) {
      scaled = mapped(data, [transform = own.transform_](Points& points) { transform.apply(points); });
      if (values.zeros > 1) scaled.floor = own.transform_.forward(0);
      planned.parts.push_back(
          own.plan_transformed(parts[parts.size() > 1 && !parts[1].is_derived ? 1 : 0], scaled, context));
    }
    const Recipe branch = planned.parts.back();
    // Zeros have no error that could be measured, and a series would have to be calibrated in every fold.
    if (!is_settled_ && !is_given && !logarithms_ && !data.leads && 20 * values.zeros <= data.sites->size())
      own.shape_ = ErrorShape::fit(branch, scaled, context);
    own.is_settled_ = true;
    if (count_) planned.parts.push_back(own.plan_errors(*branch.first_leaf().leaf, data, context.space));
    planned.stage = own.clone();
    return planned;
  }

  Estimates predict(std::span<const Recipe> parts, const Query& query) const override {
    Estimates estimates = parts[0].predict(query);
    if (query.wants_only_values()) return estimates;
    Estimate& own = estimates[0];
    Estimate latent = is_transformed_ ? std::move(parts[1].predict(query)[0])
                                      : Estimate{.value = own.value, .error = own.error};
    for (size_t i = 0; logarithms_ && i < query.size(); ++i) {
      latent.error[i] /= latent.value[i];
      latent.value[i] = std::log(latent.value[i]);
    }
    const PowerTransform transform = this->transform();
    const auto value_at = [&](size_t i, double error) {
      return std::clamp(transform.inverse(latent.value[i] + latent.error[i] * error), clamp_->least,
                        clamp_->greatest);
    };
    for (const double percent : *percents_) {
      const double error = shape_.at(normal_score(percent / 100));
      Column& band = own.further.emplace_back(query.size());
      for (size_t i = 0; i < band.size(); ++i) band[i] = value_at(i, error);
    }
    for (const double limit : *limits_) own.further.push_back(chances_above(limit, latent));
    if (!count_) return estimates;
    Estimate errors = std::move(parts.back().predict(query)[0]);
    for (Column& band : errors.further) {
      for (size_t i = 0; i < band.size(); ++i)
        band[i] = std::isnan(errors.value[i]) ? value_at(i, shape_.at(band[i]))
                                              : std::clamp(errors.value[i], clamp_->least, clamp_->greatest);
      own.further.push_back(std::move(band));
    }
    return estimates;
  }

  void describe(Findings& findings) const override {
    if (transform_.is_identity()) return;
    findings.details.push_back(
        fmt::format("the distribution is that of a Box-Cox transform with the power {} and the shift {}",
                    transform_.power, transform_.shift));
  }

 private:
  struct Span {
    double least = kInfinity;
    size_t zeros = 0;

    static Span of(const SiteSource& sites) {
      Span span;
      sites.for_each_slice([&](const Points& slice) {
        span.least = std::min(span.least, std::ranges::min(slice.values[0]));
        span.zeros += static_cast<size_t>(std::ranges::count(slice.values[0], 0.0));
      });
      return span;
    }
  };

  PowerTransform transform() const {
    return logarithms_ ? PowerTransform{0} : is_transformed_ ? transform_ : PowerTransform{};
  }

  Recipe plan_transformed(const Recipe& recipe, const Observations& scaled, FitContext context) const {
    for (Breakline& line : context.breaklines) {
      for (Vec& vertex : line) vertex[2] = transform_.forward(std::max(vertex[2], 1e-9 * transform_.top));
    }
    return recipe
        .without(
            [](const Stage& stage) { return stage.info().only_for_output || stage.info().name == "floor"; })
        .plan(scaled, context);
  }

  /// Methods without a variogram of their own get that of `multiscale`.
  Recipe plan_errors(const Leaf& leaf, const Observations& data, const Space& space) {
    if (!leaf.plan.method->variogram(space) && !(roughness_ && roughness_->variogram(space)))
      roughness_ = multiscale_method()->candidates(leaf.data, space, {})[0];
    const VariogramCurve variogram =
        *(leaf.plan.method->variogram(space) ? leaf.plan.method : roughness_)->variogram(space);
    // The steps of a series, and several values, must not all err alike.
    const auto field = plan_error_field(*leaf.data.sites, variogram, space, scramble(*seed_) + data.number);
    const SourcePtr sites =
        mapped_sites(data.sites, [transform = transform(), bounds = data.bounds](Points& points) {
          points.values.resize(1);
          for (size_t i = 0; i < points.size(); ++i) {
            if (!points.errors.empty()) points.errors[i] *= transform.slope(points.values[0][i]);
            if (bounds && bounds->contains(Positions(points.coords)[i])) points.values[0][i] = kNaN;
          }
        });
    return Recipe::derived(sites, space, error_field_reach(), [field, count = *count_](const SitesPtr& near) {
      return error_field(field, near, count);
    });
  }

  Column chances_above(double limit, const Estimate& latent) const {
    const double transformed = transform().forward(limit);
    Column chances(latent.value.size());
    for (size_t i = 0; i < chances.size(); ++i) {
      const double gap = transformed - latent.value[i];
      chances[i] = limit < clamp_->least       ? 1
                   : limit >= clamp_->greatest ? 0
                   : latent.error[i] == 0      ? (gap < 0 ? 1 : 0)
                                               : normal_share(-shape_.score_of(gap / latent.error[i]));
    }
    return chances;
  }

  Setting<std::vector<double>> percents_, limits_;
  Setting<size_t> count_, seed_;
  Setting<Clamp> clamp_;
  bool logarithms_ = false;
  bool is_settled_ = false;
  PowerTransform transform_;
  bool is_transformed_ = false;  ///< The second part is planned on the transformed values.
  ErrorShape shape_;
  MethodPtr roughness_;
};

}  // namespace

StagePtr distribution_stage() {
  return std::make_shared<DistributionStage>();
}

}  // namespace grid
