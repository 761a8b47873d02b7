#include "engine/variable_plans.hpp"

#include <map>

#include "choose/method_table.hpp"
#include "choose/together.hpp"
#include "core/parallel.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "engine/detrending.hpp"
#include "io/raster/grid_writer.hpp"
#include "methods/kriging/likelihood.hpp"
#include "methods/nearest.hpp"
#include "methods/tin.hpp"

namespace grid {
namespace {

constexpr size_t kFewestInStep = 3;
constexpr size_t kMostToShare = 1500;  // sites, in all steps together

/// Plans variables that share a method.
class Family {
 public:
  Family(Design& design, size_t first, size_t count) : design_(design), variables_(design.dataset.variables) {
    size_t most = 0;
    for (size_t v = first; v < first + count; ++v) most = std::max(most, size_of(v));
    for (size_t v = first; v < first + count; ++v) {
      if (size_of(v) >= std::clamp<size_t>(most, 1, kFewestInStep)) {
        members_.push_back(v);
      } else if (design.job.known.has_steps() && (size_of(v) > 0 || design.job.known.by)) {
        leave_empty(v, "it has too few points");
      }
    }
  }

  void plan() {
    if (members_.empty()) return;
    const std::vector<size_t> judges = choose_judges();
    const Detrending detrending(design_, judges);
    std::vector<Detrending::Residuals> residuals(members_.size());
    parallel_for(members_.size(), [&](size_t m) { residuals[m] = detrending.apply(members_[m]); });
    const auto residuals_of = [&](size_t v) -> auto& {
      return residuals[static_cast<size_t>(std::ranges::find(members_, v) - members_.begin())];
    };

    const Detrending::Residuals& leader = residuals_of(judges[0]);
    FitContext context = design_.context;
    context.unexplained = unexplained_variance(*leader.sites, context);
    FitContext choosing = context;
    for (const size_t v : std::span(judges).subspan(1)) choosing.company.some.push_back(residuals_of(v).sites);
    choosing.company.shares_fit = members_.size() > 4 && design_.dataset.sites->size() <= kMostToShare;
    if (judges.size() == 1) choosing.refit_trend = leader.refit;
    const bool only_picks = design_.dataset.coding.picks && design_.job.method->can().chooses;
    Plan chosen = make_plan(only_picks ? *nearest_method() : *design_.job.method, *leader.sites, choosing);
    design_.state_error(chosen, *leader.sites, choosing);

    context.progress = {};
    std::vector<ChannelGroup> groups(members_.size());
    std::vector<std::string> failures(members_.size());
    parallel_for(members_.size(), [&](size_t m) {
      try {
        groups[m] = group_of(members_[m], residuals[m], chosen, context);
      } catch (const DataError& error) {
        if (members_[m] == judges[0] || !design_.job.known.has_steps()) throw;
        failures[m] = error.what();
      }
    });
    for (size_t m = 0; m < members_.size(); ++m) {
      if (!failures[m].empty()) leave_empty(members_[m], failures[m]);
    }
    std::erase_if(groups, [](const ChannelGroup& group) { return group.channels.empty(); });
    if (groups.size() > 1)
      groups = join_steps(std::move(groups), chosen.extends ? context.extended() : context);
    design_.groups.insert(design_.groups.end(), groups.begin(), groups.end());
  }

  void warn() const {
    for (const auto& [why, names] : empty_) {
      design_.remarks.warnings.push_back(fmt::format("the map of {} {} is empty: {}",
                                                     names.size() > 1 ? "each of" : "the step",
                                                     printable(join(names), 300), why));
    }
  }

 private:
  size_t size_of(size_t variable) const { return variables_[variable] ? variables_[variable]->size() : 0; }

  void leave_empty(size_t variable, const std::string& why) {
    const size_t components = design_.dataset.coding.components();
    if (variable % components == 0) empty_[why].push_back(design_.dataset.value_names[variable / components]);
  }

  /// A few of the fuller members, spread over the series, the fullest first. Those whose values are all alike,
  /// as on a dry day, have nothing to say.
  std::vector<size_t> choose_judges() const {
    const size_t most = size_of(std::ranges::max(members_, {}, [&](size_t v) { return size_of(v); }));
    std::vector<size_t> able;
    for (const bool must_vary : {true, false}) {
      for (const size_t v : able.empty() ? members_ : std::vector<size_t>()) {
        const auto [least, greatest] =
            std::ranges::minmax(sample_evenly(*variables_[v], std::min<size_t>(size_of(v), 500))->values(0));
        if (2 * size_of(v) >= most && (least < greatest || !must_vary)) able.push_back(v);
      }
    }
    const size_t count = std::min<size_t>(able.size(), most > kManySites ? 3 : 8);
    std::vector<size_t> judges(count);
    for (size_t k = 0; k < count; ++k) judges[k] = able[(2 * k + 1) * able.size() / (2 * count)];
    std::ranges::stable_sort(judges, std::greater(), [&](size_t v) { return size_of(v); });
    return judges;
  }

  ChannelGroup group_of(size_t variable, const Detrending::Residuals& residuals, const Plan& chosen,
                        FitContext context) const {
    ChannelGroup group{
        .channels = {variable}, .sites = residuals.sites, .plan = chosen, .trends = {residuals.trend}};
    if (members_.size() > 1) {
      group.plan = make_plan(*chosen.method, *group.sites, chosen.extends ? context.extended() : context);
      group.plan.errors_are_final = chosen.errors_are_final;
      group.plan.description = chosen.description;
      group.plan.reason = chosen.reason;
      group.plan.expected_error = chosen.expected_error;
      group.plan.notes = chosen.notes;
      group.plan.details = chosen.details;
    }
    if (design_.needs_outline(group)) plan_outline(*group.sites);  // fails now if there is no triangle
    context.refit_trend = residuals.refit;
    if (design_.layout.errors) group.errors = calibrate_errors(*group.sites, group.plan, context);
    return group;
  }

  /// Makes one group of the small steps that are rendered together, unless each needs more than its values.
  std::vector<ChannelGroup> join_steps(std::vector<ChannelGroup> groups, const FitContext& context) const {
    if (design_.layout.errors || design_.layout.slopes > 0 || design_.needs_distances(groups[0]) ||
        design_.needs_outline(groups[0]) || design_.dataset.sites->size() > kManySites)
      return groups;
    const size_t at_once = kStepsAtOnce * design_.dataset.coding.components();
    std::vector<ChannelGroup> joined;
    for (auto first = groups.begin(), last = first; first != groups.end(); first = last) {
      ChannelGroup& all = joined.emplace_back(ChannelGroup{.sites = first->sites, .plan = first->plan});
      std::vector<SourcePtr> steps;
      all.plan.kept_bytes = 0;
      for (; last != groups.end() && last->channels[0] / at_once == first->channels[0] / at_once; ++last) {
        all.channels.push_back(last->channels[0]);
        all.trends.push_back(last->trends[0]);
        all.plan.kept_bytes += last->plan.kept_bytes;
        steps.push_back(last->sites);
      }
      all.plan.reach = {.kind = Reach::Kind::Stream};
      all.plan.fit = [steps, context, method = all.plan.method](const SiteSource&, const Dormant&) {
        std::vector<SitesPtr> loaded(steps.size());
        std::ranges::transform(steps, loaded.begin(), [](const SourcePtr& step) { return step->load(); });
        return fit_steps(*method, loaded, context);
      };
    }
    return joined;
  }

  Design& design_;
  const std::vector<SourcePtr>& variables_;
  std::vector<size_t> members_;
  std::map<std::string, std::vector<std::string>> empty_;  ///< The steps, by reason.
};

}  // namespace

void plan_variables(Design& design) {
  design.groups.clear();
  const size_t count = design.dataset.variables.size();
  const size_t each = design.job.known.has_steps() ? count : design.dataset.coding.components();
  const auto size_of = [](const SourcePtr& sites) { return sites ? sites->size() : 0; };
  const size_t most = size_of(std::ranges::max(design.dataset.variables, {}, size_of));
  for (size_t first = 0; first < count; first += each) {
    Family family(design, first, each);
    try {
      family.plan();
    } catch (const DataError& error) {
      if (each == count || size_of(design.dataset.variables[first]) == most) throw;
      design.remarks.warnings.push_back(fmt::format(
          "the band of '{}' is empty: {}", printable(design.dataset.value_names[first / each]), error.what()));
    }
    family.warn();
  }
}

void group_variable(Design& design) {
  const Detrending::Residuals residuals = Detrending(design, std::array<size_t, 1>{}).apply(0);
  design.groups = {{.channels = {0}, .sites = residuals.sites, .trends = {residuals.trend}}};
  design.context.unexplained = unexplained_variance(*residuals.sites, design.context);
  design.context.refit_trend = residuals.refit;
  design.job.known.trend = residuals.trend ? *design.job.known.trend : TrendForm::None;
}

}  // namespace grid
