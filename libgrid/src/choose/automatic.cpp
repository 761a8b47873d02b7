#include "choose/automatic.hpp"

#include "choose/blend.hpp"
#include "choose/method_table.hpp"
#include "choose/mix_shares.hpp"
#include "core/meter.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/lattice/cut_plate.hpp"
#include "methods/level_gaps.hpp"
#include "methods/multiscale.hpp"
#include "methods/multiscale/variogram.hpp"
#include "methods/spline.hpp"
#include "methods/tin.hpp"
#include "validate/map_folds.hpp"

namespace grid {
namespace {

struct Choice {
  MethodPtr method;
  std::string description;
  double expected_error = kNaN;
};

/// The model's band; how far natural neighbours and the spline lie above it; and how much of their shares
/// holds.
class BesideParts final : public MethodOf<BesideParts> {
 public:
  static constexpr Capabilities kCan{.name = "multiscale", .summary = ""};

  BesideParts(MethodPtr model, const MixShares& shares) : model_(std::move(model)), shares_(shares) {}

  Plan plan(const Observations& /*data*/, const FitContext& context) const override {
    return {clone(), [own = *this, context](const SiteSource& sites, const Dormant&) {
              return std::make_shared<Differences>(own.model_->fit(sites, context),
                                                   mix_parts(sites.load(), own.shares_));
            }};
  }

 private:
  struct Differences final : Surface {
    Differences(SurfacePtr first, SurfacePtr others) : model(std::move(first)), parts(std::move(others)) {}
    size_t bands() const override { return 4; }
    void evaluate(const Positions& at, Bands out) const override {
      model->evaluate(at, out);
      parts->evaluate(at, {out[1], out.stride});
      for (size_t i = 0; i < 2 * at.size; ++i) out[1 + i / at.size][i % at.size] -= out[0][i % at.size];
    }
    SurfacePtr model, parts;
  };

  MethodPtr model_;
  MixShares shares_;
};

class Chooser {
 public:
  Chooser(const Observations& data, const FitContext& context, MethodPtr model)
      : data_(data), sites_(*data.sites), context_(context), model_(std::move(model)) {}

  Plan plan() {
    const Choice choice = choose();
    const bool fills = choice.method->can().leaves_gaps && !context_.outside && context_.max_edge == kInfinity;
    Plan plan = make_plan(*choice.method, data_, fills ? context_.extended() : context_);
    plan.description = "auto chose " + choice.description;
    plan.expected_error = choice.expected_error;
    plan.reason = plan.description;
    if (folds_ && !std::isnan(choice.expected_error))
      plan.reason +=
          fmt::format(", and expects an RMSE of {:.4g} from {}", choice.expected_error, folds_->description());
    plan.details.insert(plan.details.end(), details_.begin(), details_.end());
    plan.notes = notes_;
    return plan;
  }

 private:
  Choice choose() {
    if (context_.errors && sites_.size() < 2 && context_.breaklines.empty())
      fail("--uncertainty needs at least two points, since one cannot show how the values vary");
    if (sites_.size() > 2) {
      const PieceOfWork piece(0.1, 4);
      attempt("Cross-validation", [&] { folds_ = map_folds(data_, context_); });
    }
    if (!context_.breaklines.empty()) return along_breaklines();
    if (folds_ && folds_->across.contours) {
      if (std::optional<Choice> choice = between_contours()) return *choice;
    }
    // Triangles are many times quicker, and on a plane they are exact.
    const double tin_error = error_of_tin();
    Choice tin{tin_method(), "tin, which is as good here as any slower method", tin_error};
    if (tin_error <= negligible_error()) return tin;
    const Choice model = mixed_model();
    const double decades = std::log10(static_cast<double>(sites_.size()) / 100'000);
    return decades > 0 && tin_error <= (1 + 0.05 * decades) * model.expected_error ? tin : model;
  }

  Choice mixed_model() {
    const MethodPtr model = fitted_model();
    Options options = model->spelled();
    Choice choice{nullptr, "multiscale kriging"};
    if (folds_) attempt("Cross-validation of multiscale", [&] { mix(*model, options, choice); });
    if (const double cell = cell_for_lakes(); cell > 0) {
      options.set("level-gaps", cell);
      choice.description += ", and keeps lakes flat";
    }
    // Along lines, and in clusters, there is finer detail than between them.
    const double smooth_at =
        std::max(1.1 * neighbour_distance(sites_, 0.25), even_spacing(sites_.box(), 1'000'000));
    if (const double step = step_for_fine_grid(smooth_at); step > 0) options.set("means", step);
    choice.method = model->with(options);
    return choice;
  }

  MethodPtr fitted_model() const {
    const PieceOfWork piece(0.3, 50);
    return model_->candidates(data_, context_.space, {})[0];
  }

  void mix(const Method& model, Options& options, Choice& choice) {
    const PieceOfWork piece(0.9);
    const Validation& across = folds_->across;
    double rmse_across = 0;
    if (!across.trials.empty()) {
      const MixEvidence evidence = evidence_for_mix(model);
      const MixShares shares = best_shares(evidence);
      rmse_across = evidence.rmse(shares);
      details_.push_back(fmt::format("RMSE {:.5g} by multiscale alone, and {:.5g} by the mix",
                                     evidence.rmse({}), rmse_across));
      std::vector<std::string> parts;
      if (shares.natural > 0) parts.push_back(fmt::format("{:.0f} % natural neighbours", 100 * shares.natural));
      if (shares.spline > 0) parts.push_back(fmt::format("{:.0f} % spline", 100 * shares.spline));
      if (!parts.empty()) {
        options.set("mix", fmt::format("{},{}", shares.natural, shares.spline));
        choice.description += " with " + join(parts, " and ");
      }
    }
    choice.expected_error =
        folds_->expected_error(rmse_across, held_out_rmse(model, data_, folds_->patches, context_));
  }

  MixEvidence evidence_for_mix(const Method& model) {
    const Validation& across = folds_->across;
    const MixShares possible = possible_shares(sites_, context_);
    FitContext plain = context_;
    plain.errors = false;
    Estimate found;
    if (possible.natural + possible.spline > 0)
      attempt("The mix with natural and spline",
              [&] { found = cross_validate(BesideParts(model.clone(), possible), data_, across, plain)[0]; });
    if (found.value.empty()) found = cross_validate(model, data_, across, plain)[0];
    const Column observed = across.tests().values[0];
    const Column weights = across.weights();
    std::vector<Column>& parts = found.further;
    parts.resize(3, Column(observed.size(), 0.0));
    MixEvidence evidence;
    for (size_t i = 0; i < observed.size(); ++i) {
      const double weight = weights.empty() ? 1 : std::sqrt(weights[i]);
      evidence.misses.push_back(weight * (found.value[i] - observed[i]));
      evidence.natural.push_back(weight * possible.natural * parts[2][i] * parts[0][i]);
      evidence.spline.push_back(weight * possible.spline * parts[2][i] * parts[1][i]);
    }
    return evidence;
  }

  /// A contour's position depends on its value, which the model does not know; it would make terraces. The
  /// splines' tensions are weighed by their errors, and by how far they stray from the contours' interval.
  std::optional<Choice> between_contours() {
    const Validation& across = folds_->across;
    std::vector<Candidate> tried = try_method(*spline_method(), data_, across, context_);
    note_failures(tried);
    if (tried.empty()) return {};
    std::vector<double> scores(tried.size());
    std::ranges::transform(tried, scores.begin(), [&](const Candidate& c) {
      return c.rmse * (1 + square(10 * excess_between_contours(*c.method, across, context_))) + 1e-300;
    });
    const double step = step_for_fine_grid(across.gap / 6);
    std::vector<BlendPart> parts;
    for (size_t k = 0; k < tried.size(); ++k) {
      const double weight = std::round(100 * std::pow(std::ranges::min(scores) / scores[k], 8)) / 100;
      if (weight >= 0.2)
        parts.push_back({weight, step > 0 ? tried[k].method->with(tried[k].method->spelled().set("means", step))
                                          : tried[k].method});
    }
    const double rmse = tried[static_cast<size_t>(std::ranges::min_element(scores) - scores.begin())].rmse;
    return Choice{parts.size() == 1 ? parts[0].method : blend_method(parts),
                  "a spline, since the points lie on contours", folds_->expected_error(rmse, 0)};
  }

  /// Only triangles and splines obey them. Between contours, triangles would make plateaus of the summits.
  Choice along_breaklines() {
    std::vector<MethodPtr> methods{spline_method()};
    if (std::ranges::count(find_contours(context_.breaklines), true) == 0 && has_triangles())
      methods.insert(methods.begin(), tin_method());
    std::vector<Candidate> tried;
    for (const MethodPtr& method : folds_&& sites_.size() >= 8 ? methods : std::vector<MethodPtr>()) {
      const Validation& folds = folds_->across.trials.empty() ? folds_->patches : folds_->across;
      std::ranges::move(try_method(*method, data_, folds, context_, true), std::back_inserter(tried));
    }
    note_failures(tried);
    const Candidate best =
        tried.empty() ? Candidate{methods[0]} : std::ranges::min(tried, {}, &Candidate::rmse);
    Choice choice{best.method, fmt::format("{}, which follows the breaklines", best.method->can().name)};
    if (tried.empty()) return choice;
    choice.expected_error =
        folds_->across.trials.empty()
            ? folds_->expected_error(0, best.rmse)
            : folds_->expected_error(best.rmse, held_out_rmse(*best.method, data_, folds_->patches, context_));
    return choice;
  }

  bool has_triangles() const {
    try {
      return tin_method()->suits(sites_, context_) && make_plan(*tin_method(), {data_.sites}, context_).method;
    } catch (const DataError&) {
      return false;
    }
  }

  /// Infinite if the sites, or those that a trial keeps, make no triangle.
  double error_of_tin() {
    if (!folds_ || !tin_method()->suits(sites_, context_)) return kInfinity;
    try {
      const PieceOfWork piece(0.1);
      const double error = folds_->expected_error(*tin_method(), data_, context_);
      details_.push_back(fmt::format("RMSE {:.5g} by tin", error));
      return error;
    } catch (const DataError&) {
      return kInfinity;
    }
  }

  /// Errors this far below the values' spread, or at the level of their rounding, cannot show on a map.
  double negligible_error() const {
    const Column values = at_most(sites_, 1000)->values(0);
    const double share = 1e-7 + 1e-3 * smooth_step(static_cast<double>(sites_.size()), 100'000, 500'000);
    return share * spread_of(values) + 1e-12 * std::abs(values[0]);
  }

  /// The model would carry the banks' slopes on into a lake that returned no laser pulse. 0 if there is none.
  double cell_for_lakes() const {
    if (sites_.dims() != 2 || !data_.other_steps.empty()) return 0;
    const Gaps gaps = measure_gaps(sites_, false);
    return gaps.wide && LevelGaps(sites_, gaps.cell, LevelGaps::Edge::Shore).any() ? gaps.cell : 0;
  }

  /// On a grid much finer than the surface needs, the time should follow the sites and not the cells. 0 if
  /// that would save little, or smear faults.
  double step_for_fine_grid(double smooth_at) const {
    if (!context_.lattice || context_.space.faults || sites_.size() > kManySites) return 0;
    // The surface is computed at many nodes while that is cheap. A series may have fewer, if they are still
    // close.
    const double of_series =
        data_.other_steps.empty() ? 0 : std::min(0.68 * smooth_at, even_spacing(sites_.box(), 2500));
    const double step =
        rounded(std::max(std::min(smooth_at, even_spacing(sites_.box(), 20'000)), of_series), 2);
    return step > 1.4 * std::sqrt(context_.lattice->step[0] * context_.lattice->step[1]) ? step : 0;
  }

  void attempt(std::string_view what, const std::function<void()>& work) {
    try {
      work();
    } catch (const Error& error) {
      notes_.push_back(fmt::format("{} failed, and auto did without it: {}", what, error.what()));
    }
  }

  /// Removes the candidates that failed.
  void note_failures(std::vector<Candidate>& tried) {
    for (const Candidate& c : tried) {
      const std::string options = c.method->spelled().command_line();
      if (c.failure.empty()) details_.push_back(fmt::format("RMSE {:.5g} by {}", c.rmse, options));
      if (!c.failure.empty())
        notes_.push_back(fmt::format("{} failed, and auto did without it: {}", options, c.failure));
    }
    std::erase_if(tried, [](const Candidate& c) { return !c.failure.empty(); });
  }

  const Observations& data_;
  const SiteSource& sites_;
  const FitContext& context_;
  MethodPtr model_;  ///< With what the user has given of it.
  std::optional<MapFolds> folds_;
  std::vector<std::string> details_, notes_;
};

class Automatic final : public MethodOf<Automatic> {
 public:
  static constexpr Capabilities kCan{
      .name = "auto",
      .summary = "multiscale, mixed with others where that predicts better (the default)",
      .three_d = true,
      .sphere = true,
      .breaklines = true,
      .faults = true,
      .weighs = true,
      .overshoots = true,
      .on_lattice = true,
      .per_channel = true,
      .states_error = true,
      .chooses = true};

  void bind(Binder& option) override { option("dip", dip_); }
  Footprint footprint(size_t /*channels*/) const override { return {140}; }
  Plan plan(const Observations& data, const FitContext& context) const override {
    if (dip_ && (data.sites->dims() != 3 || context.space.is_sphere()))
      fail_usage("--dip is for 3-D jobs; give three --coords");
    return Chooser(data, context, multiscale_method()->with(spelled())).plan();
  }

 private:
  Setting<Dip> dip_;
};

}  // namespace

MethodPtr automatic_method() {
  return Automatic::make();
}

}  // namespace grid
