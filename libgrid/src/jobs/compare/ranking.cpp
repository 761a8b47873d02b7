#include "jobs/compare/ranking.hpp"

#include <numeric>

#include "choose/method_table.hpp"
#include "core/sampling.hpp"
#include "core/stopwatch.hpp"
#include "core/text.hpp"
#include "engine/planning.hpp"
#include "engine/positions.hpp"
#include "engine/remarks.hpp"
#include "methods/kriging/covariance.hpp"
#include "methods/nearest.hpp"
#include "methods/poly.hpp"
#include "model/together.hpp"
#include "validate/fair_folds.hpp"

namespace grid {
namespace {

/// The points of `--test` that have all the covariates, in work coordinates.
Points test_points(const Design& design, RunReport& report) {
  const std::string& path = *design.job.compare.test;
  Points test = read_second_table(path, design.dataset, design.job.read, true, report).points;
  if (design.dataset.covariates) {
    std::vector<Column> known(test.values.begin() + 1, test.values.end());
    design.dataset.covariates->complete(known, test.coords[0], test.coords[1]);
    std::ranges::move(known, test.values.begin() + 1);
    std::vector<std::uint32_t> whole;
    for (std::uint32_t i = 0; i < test.size(); ++i) {
      if (std::ranges::none_of(test.values, [&](const Column& column) { return std::isnan(column[i]); }))
        whole.push_back(i);
    }
    if (whole.empty()) fail("{}: none of its points has all the covariates", path);
    if (whole.size() < test.size())
      report.notes.push_back(fmt::format("{}: left out because a covariate has no value there: {}", path,
                                         counted(test.size() - whole.size(), "point")));
    test = gather(test, whole);
  }
  design.dataset.frame.to_work(test.coords);
  const Coding& coding = design.dataset.coding;
  test.values.insert(test.values.begin(), coding.components() - 1, test.values[0]);
  for (size_t k = 0; k < coding.components(); ++k) coding.encode(test.values[k], k);
  return test;
}

/// The baseline, the mean of the values. It also stands for the method while the stages around it are settled.
class PlainMean final : public MethodOf<PlainMean> {
 public:
  static constexpr Capabilities kCan{.name = "mean",
                                     .summary = "",
                                     .three_d = true,
                                     .sphere = true,
                                     .breaklines = true,
                                     .faults = true,
                                     .weighs = true,
                                     .on_mesh = true,
                                     .chooses = true};

  Plan plan(const Observations& /*data*/, const FitContext& /*context*/) const override {
    return {clone(), [](const SiteSource& sites, const Dormant&) {
              const SitesPtr all = sites.load();
              const Column& values = all->values(0);
              const double mean =
                  std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
              return std::make_shared<Polynomial>(std::vector{Polynomial::Channel{{}, {1, 1}, {mean}}});
            }};
  }
};

class Comparison {
 public:
  Comparison(Design& design, RunReport& report)
      : design_(design), settings_(design.job.compare), report_(report) {
    const std::vector<std::vector<ChannelSet>> by_model = sets_by_model(design);
    if (design.layout.channels > std::max<size_t>(design.dataset.steps.labels.size(), 1))
      fail_usage("compare takes one --value at a time");
    design.hand_over_remarks(report);
    std::vector<Member> steps;
    for (const ChannelSet& set : by_model[0]) steps.push_back({design.observations_of(set)});
    subject_ = {leading_observations(steps), {}, design.dataset.coding, design.job.read.log};
    subject_.data.leads = false;
    const Recipe planned = design.recipe()
                               .without([](const Stage& stage) { return stage.info().name == "calibration"; })
                               .with_method(PlainMean::make())
                               .plan(subject_.data, design.context);
    of_default_ = planned.with_methods(std::identity());
    // Only the default finds out by itself that the values cannot be negative.
    subject_.recipe = of_default_.without([&](const Stage& stage) {
      return stage.info().name == "floor" && !design.job.given.has("non-negative");
    });
    const Findings found = planned.findings();
    report.method.covariates = found.gains;
    if (design.dataset.covariates)
      report.notes.insert(report.notes.end(), found.notes.begin(), found.notes.end());
    report.warnings.insert(report.warnings.end(), found.warnings.begin(), found.warnings.end());
    context_ = planned.first_leaf().leaf->context;
    as_in_grid_ = own_ = planned.first_leaf().leaf->data;
    own_.subject = std::make_shared<Subject>(subject_);
    hold_out();
  }

  Ranking run(const Progress& progress) {
    ranking_ = {.tests = validation_.tests(),
                .observed = subject_.observed(validation_.tests()),
                .entries = {},
                .modelled = {},
                .stages = subject_.recipe,
                .stages_of_default = of_default_,
                .residuals = own_.sites};
    ComparisonReport& comparison = report_.comparison.emplace();
    comparison.validation = validation_.description;
    if (validation_.block_side > 0)
      comparison.validation += fmt::format(" {}{} wide", rounded(validation_.block_side, 3),
                                           design_.dataset.frame.crs().geographic ? " m" : "");
    comparison.held_out = ranking_.tests.size();

    Candidate mean = score(PlainMean::make());
    mean.method = nullptr;
    enter(std::move(mean));
    std::vector<MethodPtr> methods = settings_.methods;
    std::ranges::copy_if(method_table(), std::back_inserter(methods), [&](const MethodPtr& method) {
      return !settings_.names_methods && !method->can().combines && method->suits(*own_.sites, context_) &&
             (!subject_.coding.picks || method->can().picks);
    });
    for (size_t m = 0; m < methods.size(); ++m) {
      if (progress) progress("comparing", static_cast<double>(m) / static_cast<double>(methods.size()));
      enter(best_of(methods[m]));
    }
    for (const auto& [spec, method] : settings_.tries) {
      Candidate own = try_given(*method);
      own.name = spec;
      enter(std::move(own));
    }
    std::ranges::stable_sort(ranking_.entries, {}, &Candidate::rmse);
    list_scores(comparison);
    return std::move(ranking_);
  }

 private:
  void hold_out() {
    FitContext whole = design_.context;
    whole.unexplained = context_.unexplained;
    if (settings_.test) {
      design_.budget.require(kBytesToValidate * static_cast<double>(subject_.data.sites->size()),
                             "--test fits all the points at once, which");
      validation_ = test_set(subject_.data.sites->load(), test_points(design_, report_));
      make_fair(validation_, *own_.sites, whole);
    } else {
      validation_ = fair_folds(subject_.data, whole, [&](const SiteSource& sites) { return folds_for(sites); });
    }
    // Errors of logarithms are relative ones.
    for (Trial& trial : validation_.trials) {
      for (size_t i = 0; subject_.logarithms && i < trial.test.errors.size(); ++i)
        trial.test.errors[i] /= trial.test.values[0][i];
    }
  }

  Validation folds_for(const SiteSource& all) const {
    const std::uint64_t seed = *settings_.seed;
    if (!settings_.folds && !settings_.group && !settings_.blocks) {
      const auto& covariates = design_.dataset.covariates;
      return suitable_folds(
          all, context_.space.is_sphere(),
          {.most_sites = 200'000,
           .seed = seed,
           .faults = context_.space.faults.get(),
           .has_classes = subject_.coding.kind == ValueKind::Class ||
                          (covariates && std::ranges::count(covariates->classes(), true) > 0)});
    }
    design_.budget.require(kBytesToValidate * static_cast<double>(all.size()),
                           "folds of all the points at once");
    const SitesPtr sites = all.load();
    if (settings_.leaves_one_out()) return leave_one_out(sites, seed);
    const size_t count = settings_.folds.value_or(sites->size() <= 10'000 ? 10 : 5);
    if (settings_.group) {
      const bool has_own_labels = design_.layout.channels == 1;
      return group_folds(sites,
                         has_own_labels ? design_.dataset.sites->load()->points().values.back()
                                        : lines_at(*design_.lines, sites->positions()),
                         count, seed);
    }
    if (settings_.blocks)
      return block_folds(sites, design_.dataset.frame.work_length(*settings_.blocks, "blocks"), count, seed);
    return random_folds(sites, count, seed);
  }

  Candidate score(const MethodPtr& method) const {
    return try_setting(method, own_, validation_, design_.context);
  }

  Candidate best_of(const MethodPtr& method) {
    Candidate best{method};
    try {
      require_suitable(*method, *own_.sites, context_);
      if (method->can().chooses) {
        const Stopwatch stopwatch;
        ranking_.chosen = make_plan(subject_.coding.picks ? *nearest_method() : *method, as_in_grid_, context_);
        Observations data = own_;
        data.subject = std::make_shared<Subject>(
            Subject{subject_.data, of_default_, subject_.coding, subject_.logarithms});
        best = try_setting(ranking_.chosen.method, data, validation_, design_.context);
        best.method = method;
        best.seconds = stopwatch.seconds();
      } else {
        best = std::ranges::min(
            try_method(*method, own_, validation_, design_.context, own_.sites->size() > kManySites), {},
            &Candidate::rmse);
      }
    } catch (const Error& error) {
      best.failure = error.what();
    }
    if (Covariance model; best.method->covariance(model)) ranking_.modelled = best.method;
    return best;
  }

  /// What the user has left open is fitted once, on all the points, as it is for the other entries.
  Candidate try_given(const Method& method) const {
    const MethodPtr given = method.in_work_units(std::bind_front(&Frame::work_length, &design_.dataset.frame));
    try {
      return score(make_plan(*given, as_in_grid_, context_).method);
    } catch (const Error& error) {
      return {.method = given, .failure = error.what()};
    }
  }

  void enter(Candidate candidate) {
    if (candidate.failure.empty()) return ranking_.entries.push_back(std::move(candidate));
    report_.comparison->failed.push_back(score_of(candidate));
  }

  MethodScore score_of(const Candidate& entry) const {
    const bool is_chosen = entry.method && entry.method->can().chooses && ranking_.chosen.method;
    const MethodPtr& method = is_chosen ? ranking_.chosen.method : entry.method;
    MethodScore score{
        .name =
            !entry.name.empty() ? entry.name : std::string(entry.method ? entry.method->can().name : "mean"),
        .options = method ? spell_choice(design_,
                                         (is_chosen ? of_default_ : subject_.recipe).with_method(method), false)
                                .command_line()
                          : "",
        .rmse = entry.rmse,
        .seconds = entry.seconds,
        .failure = entry.failure};
    if (entry.predicted.empty()) return score;
    const Column misses =
        Subject{.data = {}, .coding = subject_.coding}.misses(entry.predicted, ranking_.observed);
    score.rmse = rms_of(misses, validation_.weights());
    for (const double miss : misses) {
      score.mae += std::abs(miss) / static_cast<double>(misses.size());
      score.bias += miss / static_cast<double>(misses.size());
    }
    if (subject_.logarithms) score.rmse_of_logs = entry.rmse;
    if (method && design_.job.uncertainty && subject_.coding.kind != ValueKind::Class)
      score.coverage = coverage(method, misses);
    return score;
  }

  /// The errors are calibrated as `grid --uncertainty` would do it with the entry's options.
  std::optional<double> coverage(const MethodPtr& method, const Column& misses) const {
    try {
      const Recipe planned = with_stages(subject_.recipe.with_method(method), design_.job.stages)
                                 .plan(subject_.data, design_.context);
      Column own_errors = ranking_.tests.errors;
      for (size_t i = 0; subject_.logarithms && i < own_errors.size(); ++i)
        own_errors[i] *= ranking_.observed[i];
      return coverage_of(misses, cross_validate(planned, subject_.data, validation_, design_.context)[0].error,
                         own_errors);
    } catch (const DataError&) {
      return {};
    }
  }

  void list_scores(ComparisonReport& comparison) const {
    const auto misses_of = [&](const Candidate& entry) {
      return subject_.misses(entry.predicted, ranking_.observed);
    };
    bool ties = true;
    for (const Candidate& entry : ranking_.entries) {
      MethodScore& score = comparison.methods.emplace_back(score_of(entry));
      const Candidate& best = ranking_.entries[0];
      // The winner was picked from many, so the mean gets a little more benefit of the doubt than a rival
      // would.
      const double limit = !entry.method ? 2.5 : 2;
      // A few huge errors make an excess look like noise, so no method ties once a better one does not.
      const bool may_tie = ties || !entry.method;
      score.ties_best = entry.rmse <= best.rmse * 1.001 ||
                        (may_tie && excess_in_errors(misses_of(entry), misses_of(best), validation_) < limit);
      ties = ties && score.ties_best;
      if (entry.method || !score.ties_best || ranking_.entries.size() == 1) continue;
      (design_.dataset.covariates ? report_.notes : report_.warnings)
          .emplace_back(design_.dataset.covariates
                            ? "no method beats the covariates' trend alone by a clear margin, so interpolating "
                              "its residuals adds little"
                            : "no method beats the mean by more than noise: at this spacing the values show no "
                              "pattern to map");
    }
  }

  static constexpr double kBytesToValidate = 300;

  const Design& design_;
  const CompareSettings& settings_;
  RunReport& report_;
  Subject subject_;  ///< The job's observations, with all its stages.
  // What a method is given: for `own_` it is scored within all the stages, and for the other as `grid` scores
  // it.
  Observations own_, as_in_grid_;
  Recipe of_default_;
  FitContext context_;
  Validation validation_;
  Ranking ranking_;
};

}  // namespace

Ranking rank_methods(Design& design, RunReport& report, const Progress& progress) {
  return Comparison(design, report).run(progress);
}

std::string_view standing_of(const MethodScore& score, const ComparisonReport& comparison) {
  if (&score == comparison.methods.data()) return "best";
  return score.ties_best ? "within noise" : "worse";
}

std::string properties_of(const std::string& method) {
  const MethodPtr found = find_method(lower(split_words(method).at(0)));
  if (!found) return "the baseline";
  const Capabilities& info = found->can();
  if (info.chooses || info.combines) return "as the methods that it uses";
  return fmt::format("{}{}{}",
                     info.smooth       ? "smooth"
                     : info.continuous ? "continuous"
                                       : "has steps",
                     info.exact ? ", exact at the data" : "", info.overshoots ? ", can overshoot" : "");
}

}  // namespace grid
