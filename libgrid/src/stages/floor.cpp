/// Keeps a quantity such as rain or a concentration from going below zero. Cutting off only what is negative
/// would inflate the total, since a surface wavers both ways among zeros. So where the points around are nearly
/// all zero, the value is too.
#include <numeric>

#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/space_index.hpp"
#include "model/stage.hpp"

namespace grid {
namespace {

/// 0 among zeros, and 1 where a good share of the nearest sites are above zero.
class WetShare final : public Surface {
 public:
  static constexpr size_t kNearest = 7;

  WetShare(const SitesPtr& sites, const Space& space) : sites_(sites), index_(space, sites, kNearest + 1) {}

  size_t bands() const override { return 1; }
  void evaluate(const Positions& at, Bands out) const override {
    index_.for_each(at, [&](size_t i, Neighbours near) {
      double wet = 0;
      double total = 0;
      // The weights vanish at the next site, so the share has no steps.
      const double rim = near.size() > kNearest ? 1 / std::sqrt(near[kNearest].first) : 0;
      for (const auto& [distance2, site] : near.first(std::min(near.size(), kNearest))) {
        const double weight = 1 / std::sqrt(distance2 + 1e-100) - rim + 1e-100;
        wet += sites_->values(0)[site] > 0 ? weight : 0;
        total += weight;
      }
      out[0][i] = total > 0 ? smooth_step(wet / total, 0, 0.08) : 1;
    });
  }

 private:
  SitesPtr sites_;
  SpaceIndex index_;
};

struct Signs {
  size_t negative = 0, zero = 0;

  static Signs of(const SiteSource& sites) {
    Signs signs;
    sites.for_each_slice([&](const Points& slice) {
      for (const double value : slice.values[0]) {
        signs.negative += value < 0 ? 1 : 0;
        signs.zero += value == 0 ? 1 : 0;
      }
    });
    return signs;
  }
};

/// Values that are all positive, such as a mild day's temperatures, need not stay so. Those that zero stops
/// crowd towards it: several are zero, or they are skewed and the least is well below the mean.
bool crowd_towards_zero(const SiteSource& sites) {
  const Column values = at_most(sites, 5000)->values(0);
  const auto n = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / n;
  double squares = 0;
  double cubes = 0;
  for (const double value : values) {
    squares += square(value - mean) / n;
    cubes += square(value - mean) * (value - mean) / n;
  }
  const auto zeros = static_cast<double>(std::ranges::count(values, 0.0));
  return mean > 0 && (zeros >= std::max(2.0, n / 50) ||
                      (cubes > 0.4 * squares * std::sqrt(squares) && std::ranges::min(values) < mean / 2));
}

class FloorStage final : public StageOf<FloorStage> {
 public:
  static constexpr std::array kOptions{OptionSpec{{"non-negative", "yes|no", rows::Coverage,
                                                   "Keep the map from going below zero, as for rainfall "
                                                   "(default: yes for auto, if many values are near zero)"},
                                                  rows::choice("no yes"),
                                                  rows::kMapping}};
  static constexpr StageInfo kInfo{.name = "floor", .options = kOptions, .per_channel = true};

  void bind(Binder& option) override {
    option("non-negative", answer_);
    if (!option.source) return;
    const Options& given = *option.source;
    may_apply_ = !given.has("log") && lower(given.text("kind", "number")) == "number" &&
                 lower(given.text("method", "auto")) == "auto";
  }
  bool is_wanted(const Binder& /*bound*/) const override {
    return answer_ ? *answer_ == Answer::Yes : may_apply_;
  }

  void record(const Record& field, bool /*same_points*/) override {
    field("chosen by auto", is_chosen_);
    answer_ = Answer::Yes;
  }

  Recipe plan(std::span<const Recipe> parts, const Observations& data,
              const FitContext& context) const override {
    FloorStage own = *this;
    own.is_chosen_ = is_chosen_ || !answer_;
    if (!answer_ && !suggests_floor(*parts[0].first_leaf().method, data, context))
      return parts[0].plan(data, context);
    const Signs signs = Signs::of(*data.sites);
    if (signs.negative > 0 && own.is_chosen_) return parts[0].plan(data, context);
    own.answer_ = Answer::Yes;
    Recipe planned = own.around(parts[0].plan(data, context));
    if (signs.zero < 2 || !context.breaklines.empty()) return planned;
    const SourcePtr values = data.covariates == 0
                                 ? data.sites
                                 : mapped_sites(data.sites, [](Points& points) { points.values.resize(1); });
    planned.parts.push_back(Recipe::derived(
        values, context.space, {.kind = Reach::Kind::Nearest, .count = WetShare::kNearest + 1},
        [space = context.space](const SitesPtr& near) { return std::make_shared<WetShare>(near, space); }));
    return planned;
  }

  Estimates predict(std::span<const Recipe> parts, const Query& query) const override {
    Estimates estimates = parts[0].predict(query);
    Estimate& own = estimates[0];
    own.slopes.clear();
    const Column shares =
        parts.size() > 1 ? std::move(parts[1].predict(query)[0].value) : Column(query.size(), 1.0);
    for (size_t i = 0; i < query.size(); ++i) own.value[i] = own.value[i] < 0 ? 0 : own.value[i] * shares[i];
    return estimates;
  }

  void describe(Findings& findings) const override {
    if (is_chosen_ && !findings.description.empty()) findings.description += ", and no value below zero";
  }

 private:
  enum class Answer { No, Yes };

  static bool suggests_floor(const Method& method, const Observations& data, const FitContext& context) {
    const auto dips = [](const Breakline& line) {
      return std::ranges::any_of(line, [](const Vec& p) { return p[2] < 0; });
    };
    const auto has_negatives = [](const SourcePtr& step) { return Signs::of(*step).negative > 0; };
    const auto crowds = [](const SourcePtr& step) { return crowd_towards_zero(*step); };
    return method.can().chooses && (crowds(data.sites) || std::ranges::any_of(data.other_steps, crowds)) &&
           std::ranges::none_of(data.other_steps, has_negatives) &&
           std::ranges::none_of(context.breaklines, dips);
  }

  Setting<Answer> answer_;
  bool may_apply_ = false;
  bool is_chosen_ = false;
};

}  // namespace

StagePtr floor_stage() {
  return std::make_shared<FloorStage>();
}

}  // namespace grid
