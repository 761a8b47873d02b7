#include "model/together.hpp"

#include "core/mixed_surface.hpp"
#include "core/parallel.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"

namespace grid {
namespace {

class Stack final : public MixedSurface {
 public:
  Stack(std::vector<SurfacePtr> parts, size_t bands) : parts_(std::move(parts)), bands_(bands) {}

  size_t bands() const override { return bands_; }

 private:
  void mix(size_t /*count*/, Bands out,
           const std::function<void(const Surface&, Bands)>& compute) const override {
    for (const SurfacePtr& part : parts_) {
      compute(*part, out);
      out.data = out[part->bands()];
    }
  }

  std::vector<SurfacePtr> parts_;
  size_t bands_;
};

/// A few of the fuller members, spread over the series, the fullest first. Those whose values are all alike,
/// as on a dry day, say nothing about the settings.
std::vector<size_t> sample_of(std::span<const Member> members) {
  const auto size_of = [&](size_t m) { return members[m].data.sites->size(); };
  size_t most = 0;
  for (size_t m = 0; m < members.size(); ++m) most = std::max(most, size_of(m));
  std::vector<size_t> able;
  for (const bool must_vary : {true, false}) {
    for (size_t m = able.empty() ? 0 : members.size(); m < members.size(); ++m) {
      const auto [least, greatest] = std::ranges::minmax(at_most(*members[m].data.sites, 500)->values(0));
      if (2 * size_of(m) >= most && (least < greatest || !must_vary)) able.push_back(m);
    }
  }
  const size_t count = std::min<size_t>(able.size(), most > kManySites ? 3 : 8);
  std::vector<size_t> sample(count);
  for (size_t k = 0; k < count; ++k) sample[k] = able[(2 * k + 1) * able.size() / (2 * count)];
  std::ranges::stable_sort(sample, std::greater(), size_of);
  return sample;
}

Observations leading(std::span<const Member> members, std::span<const size_t> sample) {
  constexpr size_t kMostToShare = 1500;  // positions, in all steps together
  Observations data = members[sample[0]].data;
  data.leads = true;
  for (const size_t m : sample.subspan(1)) data.other_steps.push_back(members[m].data.sites);
  data.other_steps.resize(std::min<size_t>(data.other_steps.size(), 7));
  data.shares_fit = data.shares_fit || (members.size() > 4 && data.origin->positions->size() <= kMostToShare);
  return data;
}

/// Null unless the member has one small leaf, of which only the values are wanted.
Leaf* leaf_to_join(const Member& member) {
  std::vector<const Leaf*> leaves;
  member.recipe.list_leaves(leaves);
  Leaf* leaf = member.recipe.first_leaf().leaf.get();
  const bool is_plain = leaves.size() == 1 && leaves[0] == leaf && !leaf->context.errors &&
                        !leaf->context.gradient && !leaf->needs_distances() && !leaf->needs_outline();
  return is_plain && member.data.origin->positions->size() <= kManySites ? leaf : nullptr;
}

void share_one_fit(std::span<Leaf* const> leaves) {
  const auto host = std::make_shared<Leaf>(*leaves[0]);
  std::vector<SourcePtr> steps;
  host->plan.kept_bytes = 0;
  for (Leaf* leaf : leaves) {
    leaf->host = host;
    leaf->band = steps.size();
    steps.push_back(leaf->data.sites);
    host->plan.kept_bytes += leaf->plan.kept_bytes;
  }
  host->plan.reach = {.kind = Reach::Kind::Stream};
  host->plan.fit = [steps, context = host->context, method = host->plan.method](const SiteSource&,
                                                                                const Dormant&) {
    std::vector<SitesPtr> loaded(steps.size());
    std::ranges::transform(steps, loaded.begin(), [](const SourcePtr& step) { return step->load(); });
    return fit_steps(*method, loaded, context);
  };
}

void join_runs(std::span<const Member> members) {
  std::map<size_t, std::vector<Leaf*>> runs;
  for (const Member& member : members) {
    // A stage may give each step other breaklines, as a trend does.
    Leaf* leaf = leaf_to_join(member);
    if (leaf && (leaf->context.breaklines.empty() || member.data.covariates == 0))
      runs[member.run].push_back(leaf);
  }
  for (const auto& [run, leaves] : runs) share_one_fit(leaves);
}

}  // namespace

Observations leading_observations(std::span<const Member> members) {
  return members.size() == 1 ? members[0].data : leading(members, sample_of(members));
}

Recipe plan_together(std::span<const Recipe> recipes, std::span<Member> members, const FitContext& context) {
  const auto settings_of = [](const Recipe& recipe) { return recipe.with_methods(std::identity()); };
  if (members.size() == 1) return settings_of(members[0].recipe = recipes[0].plan(members[0].data, context));
  const bool is_settled = recipes.size() == members.size();
  const std::vector<size_t> sample = is_settled ? std::vector<size_t>{0} : sample_of(members);
  Recipe shared = settings_of(is_settled ? recipes[0] : recipes[0].plan(leading(members, sample), context));
  parallel_for(members.size(), [&](size_t m) {
    try {
      members[m].recipe = (is_settled ? recipes[m] : shared).plan(members[m].data, context);
    } catch (const DataError& error) {
      if (m == sample[0]) throw;
      members[m].failure = error.what();
    }
  });
  join_runs(members);
  return shared;
}

SurfacePtr fit_steps(const Method& method, std::span<const SitesPtr> steps, const FitContext& context) {
  if (SurfacePtr shared = method.fit_together(steps, context)) return shared;
  // A lattice solves channel after channel, so its steps do better side by side.
  const bool takes_several = !method.can().per_channel && !method.can().on_lattice && !steps[0]->has_errors() &&
                             context.breaklines.empty();
  std::vector<Points> runs;
  for (const SitesPtr& step : steps) {
    if (takes_several && !runs.empty() && runs.back().coords == step->points().coords) {
      runs.back().values.push_back(step->values(0));
    } else {
      runs.push_back(step->points());
    }
  }
  std::vector<SurfacePtr> parts(runs.size());
  parallel_for(runs.size(), [&](size_t r) {
    parts[r] = method.fit(*std::make_shared<Sites>(std::move(runs[r]), steps[0]->curve()), context);
  });
  return std::make_shared<Stack>(std::move(parts), steps.size());
}

}  // namespace grid
