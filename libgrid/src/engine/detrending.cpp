#include "engine/detrending.hpp"

#include "choose/covariate_gains.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "engine/store/site_sink.hpp"
#include "validate/folds.hpp"

namespace grid {

Detrending::Detrending(Design& design, std::span<const size_t> variables) : dataset_(design.dataset) {
  if (!dataset_.covariates) return;
  const JobSpec& job = design.job;
  Covariance given;
  const bool has_model = job.given.has("range") && job.method->covariance(given);
  const TrendForm form =
      job.known.trend.value_or(has_model && !design.context.faults ? TrendForm::Drift : TrendForm::Flexible);
  design.job.known.trend.value = form;
  if (form == TrendForm::None) return;

  std::vector<SitesPtr> samples;
  for (const size_t v : variables) samples.push_back(sample_all_scales(*dataset_.variables[v], kMostForTrend));
  const std::vector<bool> classes = dataset_.covariates->classes();
  if (form == TrendForm::Drift) {
    if (!has_model || design.context.faults)
      fail_usage("--trend drift needs --method kriging with --range and --sill, and no --faults");
    const auto neighbours = static_cast<size_t>(parse_integer(job.given.text("neighbors")).value_or(0));
    model_ = drift_model(*samples[0], classes, given,
                         neighbours < dataset_.variables[variables[0]]->size() ? neighbours : 0);
  } else {
    model_ = fit_trend_model(samples, classes, form != TrendForm::Linear,
                             form == TrendForm::Unfaulted ? nullptr : design.context.faults);
  }
  for (size_t k = 0; k < classes.size(); ++k) {
    if (std::ranges::count(model_->basis->parts(), k, &TrendBasis::Part::covariate) > 0) continue;
    design.remarks.warnings.push_back(fmt::format("{} is the same at all points, so it can explain nothing",
                                                  printable(dataset_.covariates->specs()[k].name)));
  }
  if (job.known.trend || !job.method->can().chooses || samples[0]->size() < 8) return;
  // Faults leave each block a level of its own, and so few points to fit the trend by.
  if (design.context.faults && (job.known.has_steps() || dataset_.variables.size() == 1)) {
    TrendModel unfaulted = fit_trend_model(samples, classes, true, nullptr);
    const double with_faults = score_trend(*model_, samples);
    const double without_faults = score_trend(unfaulted, samples);
    if (!(with_faults <= without_faults)) {
      design.remarks.notes.push_back(fmt::format(
          "the covariates seem to show the faults' throws already, so their trend is fitted across the faults; "
          "the map may be better without --faults (RMSE {:.3g}, against {:.3g} with them)",
          without_faults, with_faults));
      model_ = std::move(unfaulted);
      design.job.known.trend.value = TrendForm::Unfaulted;
    }
  }
  const bool is_one_of_several = dataset_.variables.size() > 1 && !job.known.has_steps();
  try_covariates(samples, is_one_of_several ? dataset_.value_names[variables[0]] + ": " : "", design.remarks);
}

void Detrending::try_covariates(const std::vector<SitesPtr>& samples, const std::string& subject,
                                RunReport& remarks) {
  if (!model_) return;
  const TrendScores scores = score_covariates(*model_, samples);
  // Parts that the data do not support have shrunk already, so a near tie is no reason to drop the rest.
  const bool helps = !(scores.with_all > 1.01 * scores.with_none);
  for (size_t k = 0; k < scores.without.size(); ++k) {
    bool is_used = false;
    for (size_t p = 0; p < model_->widths.size(); ++p)
      is_used = is_used || (model_->basis->parts()[p].covariate == k && model_->widths[p] > 0);
    remarks.method.covariates.push_back(
        {subject + dataset_.covariates->specs()[k].name, scores.with_all, scores.without[k], helps && is_used});
  }
  if (!helps) model_.reset();
}

Detrending::Residuals Detrending::apply(size_t variable) const {
  const SourcePtr& all = dataset_.variables[variable];
  if (all->channels() == 1) return {all, nullptr, {}};
  Residuals result;
  if (model_) {
    const SitesPtr sample =
        model_->drift.value_or(0) > 0 ? all->load() : sample_all_scales(*all, kMostForTrend);
    result.trend = std::make_shared<CovariateTrend>(*model_, sample);
    if (all->size() <= kMostForTrend) {
      result.refit = [sample, trend = result.trend](std::span<const std::uint32_t> left_out) {
        const SitesPtr training = Trial{sample, {left_out.begin(), left_out.end()}, {}}.training();
        Column shifts = CovariateTrend(trend->model(), training).residuals(sample->points());
        std::ranges::transform(shifts, trend->residuals(sample->points()), shifts.begin(), std::minus());
        return shifts;
      };
    }
  }
  SiteSink sink(dataset_.folder.empty() ? "" : fmt::format("{}/residuals-{}", dataset_.folder, variable),
                all->curve());
  all->for_each_slice([&](const Points& slice) {
    sink.append({.coords = slice.coords,
                 .values = {result.trend ? result.trend->residuals(slice) : slice.values[0]},
                 .errors = slice.errors});
  });
  result.sites = sink.finish();
  return result;
}

}  // namespace grid
