#include "jobs/compare/ranking.hpp"

#include <numeric>

#include "choose/method_table.hpp"
#include "core/sampling.hpp"
#include "core/stopwatch.hpp"
#include "core/text.hpp"
#include "engine/positions.hpp"
#include "engine/remarks.hpp"
#include "methods/kriging/covariance.hpp"
#include "methods/nearest.hpp"
#include "methods/trend/trend.hpp"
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
      report.notes.push_back(fmt::format("{}: left out for want of a covariate: {}", path,
                                         counted(test.size() - whole.size(), "point")));
    test = gather(test, whole);
  }
  design.dataset.frame.to_work(test.coords);
  for (double& value : test.values[0]) value = design.job.coverage.log ? std::log(value) : value;
  return test;
}

Validation folds_for(const Design& design) {
  const CompareSettings& settings = design.job.compare;
  const SitesPtr labelled = design.dataset.sites->load();
  const SitesPtr sites = design.groups[0].sites->load();
  const std::uint64_t seed = *settings.seed;
  if (settings.leaves_one_out()) return leave_one_out(sites, seed);
  const size_t count = settings.folds.value_or(sites->size() <= 10'000 ? 10 : 5);
  if (settings.group)
    return group_folds(sites, labelled->values(design.dataset.channel_with(ColumnRole::Label)), count, seed);
  if (settings.blocks) {
    return block_folds(sites, design.dataset.frame.work_length(*settings.blocks, "blocks"), count, seed);
  }
  return settings.folds
             ? random_folds(sites, count, seed)
             : suitable_folds(*sites, design.context.on_sphere(),
                              {.most_sites = 200'000, .seed = seed, .faults = design.context.faults.get()});
}

/// `trend` becomes what must be added to the tests, and to the predictions, to make them whole values again.
Validation validation_for(const Design& design, Column& trend, RunReport& report) {
  const ChannelGroup& group = design.groups[0];
  const bool has_trend = !group.trends.empty() && group.trends[0];
  const SitesPtr sites = group.sites->load();
  Validation validation;
  if (design.job.compare.test) {
    // The whole values go along as a second channel.
    Points test = test_points(design, report);
    test.values = {has_trend ? group.trends[0]->residuals(test) : test.values[0], test.values[0]};
    validation = test_set(sites, std::move(test));
  } else {
    validation = folds_for(design);
    const SitesPtr whole = design.dataset.sites->load();
    const std::unique_ptr<NearestSites> index = has_trend ? std::make_unique<NearestSites>(sites) : nullptr;
    for (Trial& trial : validation.trials) {
      Column values = trial.test.values[0];
      for (size_t i = 0; index && i < values.size(); ++i) {
        const std::uint32_t site = index->find(Positions(trial.test.coords)[i]).site;
        values[i] += whole->values(0)[site] - sites->values(0)[site];
      }
      trial.test.values.push_back(std::move(values));
    }
  }
  make_fair(validation, *sites, design.context);
  const Points tests = validation.tests();
  trend = tests.values[1];
  std::ranges::transform(trend, tests.values[0], trend.begin(), std::minus());
  for (Trial& trial : validation.trials) trial.test.values.resize(1);
  return validation;
}

Candidate plain_mean(const Validation& validation) {
  Candidate mean;
  for (const Trial& trial : validation.trials) {
    const SitesPtr training = trial.training();
    const Column& values = training->values(0);
    mean.predicted.insert(
        mean.predicted.end(), trial.test.size(),
        std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size()));
  }
  return mean;
}

MethodScore score_of(const Candidate& candidate, const Column& observed, const Design& design) {
  MethodScore score{
      .name = !candidate.name.empty() ? candidate.name
                                      : std::string(candidate.method ? candidate.method->can().name : "mean"),
      .options = candidate.method ? spell_choice(design, *candidate.method, false).command_line() : "",
      .rmse = candidate.rmse,
      .seconds = candidate.seconds,
      .failure = candidate.failure};
  for (size_t i = 0; i < candidate.predicted.size(); ++i) {
    score.mae += std::abs(candidate.predicted[i] - observed[i]) / static_cast<double>(observed.size());
    score.bias += (candidate.predicted[i] - observed[i]) / static_cast<double>(observed.size());
  }
  return score;
}

/// What the user has left open is fitted once, on all the points, as it is for the other entries.
Candidate try_given(const Method& method, const Design& design, const Validation& validation) {
  const MethodPtr given = method.in_work_units(std::bind_front(&Frame::work_length, &design.dataset.frame));
  try {
    return try_setting(make_plan(*given, *design.groups[0].sites, design.context).method, validation,
                       design.context);
  } catch (const Error& error) {
    return {.method = given, .failure = error.what()};
  }
}

}  // namespace

Ranking rank_methods(const Design& design, RunReport& report, const Progress& progress) {
  const SiteSource& sites = *design.groups[0].sites;
  Column trend;
  const Validation validation = validation_for(design, trend, report);
  Ranking ranking{validation.tests(), {plain_mean(validation)}, {}};
  ComparisonReport& comparison = report.comparison.emplace();
  comparison.validation = validation.description;
  if (validation.block_side > 0) {
    comparison.validation += fmt::format(" {}{} wide", rounded(validation.block_side, 3),
                                         design.dataset.frame.crs().geographic ? " m" : "");
  }
  comparison.held_out = ranking.tests.size();

  const CompareSettings& settings = design.job.compare;
  std::vector<MethodPtr> methods = settings.methods;
  std::ranges::copy_if(method_table(), std::back_inserter(methods), [&](const MethodPtr& method) {
    return !settings.names_methods && (method->can().cost > 0 || method->can().chooses) &&
           method->suits(sites, design.context);
  });
  const auto enter = [&](Candidate candidate) {
    if (candidate.failure.empty()) {
      ranking.entries.push_back(std::move(candidate));
    } else {
      comparison.failed.push_back(score_of(candidate, {}, design));
    }
  };
  for (size_t m = 0; m < methods.size(); ++m) {
    if (progress) progress("comparing", static_cast<double>(m) / static_cast<double>(methods.size()));
    Candidate best{methods[m]};
    try {
      require_suitable(*methods[m], sites, design.context);
      if (methods[m]->can().chooses) {
        const Stopwatch stopwatch;
        ranking.chosen = make_plan(*methods[m], sites, design.context);
        best = try_setting(ranking.chosen.method, validation, design.context);
        best.method = methods[m];
        best.seconds = stopwatch.seconds();
      } else {
        best = std::ranges::min(
            try_method(*methods[m], sites, validation, design.context, sites.size() > kManySites), {},
            &Candidate::rmse);
      }
    } catch (const Error& error) {
      best.failure = error.what();
    }
    if (Covariance model; best.method->covariance(model)) ranking.modelled = best.method;
    enter(std::move(best));
  }
  for (const auto& [spec, method] : settings.tries) {
    Candidate own = try_given(*method, design, validation);
    own.name = spec;
    enter(std::move(own));
  }
  const Coverage& coverage = design.job.coverage;
  Column& observed = ranking.tests.values[0];
  const auto restore = [&](Column& values) {
    for (size_t i = 0; i < values.size(); ++i)
      values[i] = coverage.log ? std::exp(values[i] + trend[i]) : values[i] + trend[i];
  };
  restore(observed);
  for (Candidate& entry : ranking.entries) {
    restore(entry.predicted);
    for (double& value : entry.predicted)
      value = std::clamp(value, coverage.clamp->least, coverage.clamp->greatest);
    entry.rmse = rms_difference(entry.predicted, observed, validation.weights());
  }
  std::ranges::stable_sort(ranking.entries, {}, &Candidate::rmse);
  bool ties = true;
  for (const Candidate& entry : ranking.entries) {
    MethodScore& score = comparison.methods.emplace_back(score_of(entry, observed, design));
    if (entry.method && entry.method->can().chooses)
      score.options = score_of({ranking.chosen.method}, {}, design).options;
    const Candidate& best = ranking.entries[0];
    // The winner was picked from many, so the mean gets a little more benefit of the doubt than a rival would.
    const double limit = !entry.method ? 2.5 : 2;
    // A few huge errors make an excess look like noise, so no method ties once a better one does not.
    const bool may_tie = ties || !entry.method;
    score.ties_best =
        entry.rmse <= best.rmse * 1.001 ||
        (may_tie && excess_in_errors(entry.predicted, best.predicted, observed, validation) < limit);
    ties = ties && score.ties_best;
    if (!entry.method && score.ties_best && ranking.entries.size() > 1) {
      (design.dataset.covariates ? report.notes : report.warnings)
          .emplace_back(design.dataset.covariates
                            ? "no method beats the covariates' trend alone by more than noise"
                            : "no method beats the mean by more than noise: at this spacing the values show no "
                              "pattern to map");
    }
  }
  return ranking;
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
