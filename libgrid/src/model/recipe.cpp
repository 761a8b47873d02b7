#include "model/recipe.hpp"

#include "methods/idw.hpp"
#include "methods/tin.hpp"
#include "model/stage.hpp"

namespace grid {

Recipe Recipe::of(std::span<const StagePtr> stages, MethodPtr method) {
  if (stages.empty()) return {.method = std::move(method)};
  return {stages[0], {of(stages.subspan(1), std::move(method))}};
}

Recipe Recipe::derived(SourcePtr sites, const Space& space, const Reach& reach,
                       std::function<SurfacePtr(const SitesPtr&)> fit) {
  // It needs about the memory of that method.
  const Plan plan{idw_method(),
                  [fit = std::move(fit)](const SiteSource& near, const Dormant&) { return fit(near.load()); },
                  space.faults ? Reach{} : reach};
  return {.method = plan.method,
          .leaf = std::make_shared<Leaf>(Leaf{{std::move(sites)}, {.space = space}, plan}),
          .is_derived = true};
}

Recipe Recipe::plan(const Observations& data, const FitContext& context) const {
  if (stage) return stage->plan(parts, data, context);
  const auto own = std::make_shared<Leaf>(Leaf{data, context, {}});
  own->data.summaries = summaries;
  own->plan = method->plan(own->data, context);
  own->plan.extends = own->plan.extends || context.extends();
  own->data.summaries.clear();
  if (own->needs_outline()) plan_outline(*data.sites);  // fails now if there is no triangle
  return {.method = own->plan.method, .leaf = own};
}

Estimates Recipe::predict(const Query& query) const {
  return stage ? stage->predict(parts, query) : query.predict(*leaf);
}

Findings Recipe::findings() const {
  if (!stage) return {};
  Findings found = parts[0].findings();
  stage->describe(found);
  return found;
}

Recipe& Recipe::node_of(std::string_view name) {
  return stage->info().name == name ? *this : parts[0].node_of(name);
}

void Recipe::for_each(const std::function<void(const Recipe&)>& visit) const {
  for (const Recipe& part : parts) part.for_each(visit);
  visit(*this);
}

void Recipe::list_leaves(std::vector<const Leaf*>& leaves) const {
  for_each([&](const Recipe& node) {
    if (!node.leaf) return;
    const Leaf* own = node.leaf->host ? node.leaf->host.get() : node.leaf.get();
    if (leaves.empty() || leaves.back() != own) leaves.push_back(own);
  });
}

Recipe Recipe::with_methods(const std::function<MethodPtr(const MethodPtr&)>& change) const {
  Recipe changed{.stage = stage, .method = stage ? nullptr : change(method)};
  for (const Recipe& part : parts) {
    if (!part.is_derived) changed.parts.push_back(part.with_methods(change));
  }
  return changed;
}

Recipe Recipe::with_method(const MethodPtr& other) const {
  return with_methods([&](const MethodPtr& /*own*/) { return other; });
}

Recipe Recipe::without(const std::function<bool(const Stage&)>& is_dropped) const {
  if (stage && is_dropped(*stage)) return parts[0].without(is_dropped);
  Recipe kept = *this;
  for (Recipe& part : kept.parts) part = part.without(is_dropped);
  return kept;
}

LeafFits fit_leaves(std::span<const Leaf* const> leaves) {
  LeafFits fits;
  for (const Leaf* leaf : leaves) fits[leaf] = fit_leaf(*leaf, *leaf->data.sites);
  return fits;
}

Column Subject::observed(const Points& tests) const {
  Column values(tests.size());
  for (size_t i = 0; i < values.size(); ++i) values[i] = coding.decode(tests.values, i);
  return values;
}

Column Subject::misses(const Column& predicted, const Column& observed) const {
  Column found(observed.size());
  for (size_t i = 0; i < found.size(); ++i)
    found[i] = logarithms ? std::log(predicted[i] / observed[i]) : coding.miss(predicted[i], observed[i]);
  return found;
}

Observations mapped(Observations data, const SiteMap& map) {
  data.sites = mapped_sites(data.sites, map);
  for (SourcePtr& step : data.other_steps) step = mapped_sites(step, map);
  data.subject = nullptr;
  return data;
}

}  // namespace grid
