#include "validate/cross_validation.hpp"

#include "core/parallel.hpp"
#include "core/sampling.hpp"
#include "methods/nearest.hpp"
#include "model/stage.hpp"

namespace grid {
namespace {

void append_estimates(Estimates& all, Estimates more) {
  if (all.empty()) return all.swap(more);
  for (size_t c = 0; c < all.size(); ++c) {
    std::vector<Column*> targets;
    all[c].for_each_column([&](Column& column) { targets.push_back(&column); });
    auto target = targets.begin();
    more[c].for_each_column([&](Column& column) {
      (*target)->insert((*target)->end(), column.begin(), column.end());
      ++target;
    });
  }
}

Estimates predict_tests(const Recipe& planned, const LeafFits& fits, const Observations& data,
                        const Points& tests) {
  constexpr size_t kAtOnce = 512;
  static const Origin no_origin;
  const Array<std::uint32_t> order = order_along_curve(tests.coords);
  std::vector<Estimates> runs(ceil_div(order.size(), kAtOnce));
  parallel_ranges(order.size(), kAtOnce, [&](size_t first, size_t last) {
    Points own = gather(tests, std::span(order).subspan(first, last - first));
    own.values.erase(own.values.begin(), own.values.end() - static_cast<std::ptrdiff_t>(data.covariates));
    runs[first / kAtOnce] = planned.predict(Query::at_sites(data.origin ? *data.origin : no_origin, fits,
                                                            std::move(own.coords), std::move(own.values)));
  });
  Estimates all;
  for (Estimates& run : runs) append_estimates(all, std::move(run));
  for (Estimate& estimate : all) {
    estimate.for_each_column([&](Column& column) {
      Column placed(tests.size(), kNaN);
      for (size_t i = 0; i < order.size(); ++i) placed[order[i]] = column[i];
      column = std::move(placed);
    });
  }
  return all;
}

Observations on_sites(const Observations& data, SourcePtr sites) {
  return {
      .sites = std::move(sites), .covariates = data.covariates, .bounds = data.bounds, .origin = data.origin};
}

/// The stretches of the lines whose segments reach into the box.
std::vector<Breakline> stretches_within(const std::vector<Breakline>& lines, const Box& box) {
  std::vector<Breakline> stretches;
  for (const Breakline& line : lines) {
    bool goes_on = false;
    for (size_t v = 1; v < line.size(); ++v) {
      Box around;
      for (const Vec& end : {line[v - 1], line[v]}) around.add(Vec{end[0], end[1], 0});
      const bool is_near = around.touches(box);
      if (is_near && !goes_on) stretches.push_back({line[v - 1]});
      if (is_near) stretches.back().push_back(line[v]);
      goes_on = is_near;
    }
  }
  return stretches;
}

}  // namespace

FitContext fold_context(const Sites& training, const Validation& validation, const FitContext& context) {
  Box box = training.box();
  size_t count = training.size();
  // The lines of the whole survey would stretch a patch's lattice, and make it both slow and coarse.
  std::vector<Breakline> lines = validation.on_patches
                                     ? stretches_within(context.breaklines, box.grown(0.1 * box.longest()))
                                     : context.breaklines;
  for (const Breakline& line : lines) {
    for (const Vec& vertex : line) box.add(Vec{vertex[0], vertex[1], 0});
    count += line.size();
  }
  const size_t nodes = std::clamp<size_t>(9 * count, 2500, 300'000);
  // Around sites on one line the lattice's margin alone could hold many more.
  const double step = std::max(
      {even_spacing(box, nodes), box.longest() / 3000, (validation.contours ? 0.6 : 0.9) * validation.gap});
  return FitContext{.space = context.space,
                    .breaklines = std::move(lines),
                    .lattice = LatticeHint{{}, {step, step}, false},
                    .gaps_only = validation.gap > 0,
                    .unexplained = validation.unexplained}
      .extended();
}

Estimates leave_each_out(const Recipe& recipe, const Observations& data, const Validation& validation,
                         const FitContext& context) {
  bool learns = false;
  recipe.for_each([&](const Recipe& node) { learns = learns || (node.stage && node.stage->info().learns); });
  if (learns || context.errors || context.space.faults) return {};
  const SitesPtr& pool = validation.trials[0].pool;
  const Recipe planned = recipe.plan(on_sites(data, pool), fold_context(*pool, validation, context));
  LeafFits fits;
  bool works = true;
  planned.for_each([&](const Recipe& node) {
    works = works && !node.is_derived;
    if (!node.leaf || !works) return;
    const SitesPtr sites = node.leaf->data.sites->load();
    Column values = node.method->leave_one_out(sites);
    works = !values.empty();
    node.leaf->host = nullptr;
    if (works) fits[node.leaf.get()] = {nearest_method()->fit(*sites->with_values(std::move(values)))};
  });
  return works ? predict_tests(planned, fits, data, validation.tests()) : Estimates();
}

Estimates cross_validate(const Recipe& recipe, const Observations& data, const Validation& validation,
                         const FitContext& context) {
  const Trial& first = validation.trials[0];
  const Recipe own =
      recipe.without([](const Stage& stage) { return stage.info().only_for_output; })
          .with_methods([&](const MethodPtr& method) {
            return first.left_out.empty() || validation.is_exact ? method : method->approximation(*first.pool);
          });
  if (validation.leaves_one_out) {
    if (Estimates all = leave_each_out(own, data, validation, context); !all.empty()) return all;
  }
  std::vector<Estimates> results(validation.trials.size());
  const auto run_trial = [&](size_t t) {
    const Trial& trial = validation.trials[t];
    const SitesPtr training = trial.training();
    FitContext inner =
        trial.left_out.empty() ? context.extended() : fold_context(*training, validation, context);
    inner.errors = context.errors;
    inner.wanted = Box::around(trial.test.coords);
    const Recipe planned = own.plan(on_sites(data, training), inner);
    std::vector<const Leaf*> leaves;
    planned.list_leaves(leaves);
    results[t] = predict_tests(planned, fit_leaves(leaves), data, trial.test);
  };
  // A large lattice keeps all threads busy by itself, and several at once could break a memory cap.
  const bool one_by_one = own.first_leaf().method->can().on_lattice && first.pool->size() > kManySites;
  parallel_ranges(results.size(), one_by_one ? results.size() : 1, [&](size_t from, size_t to) {
    for (size_t t = from; t < to; ++t) run_trial(t);
  });
  Estimates all;
  for (Estimates& result : results) append_estimates(all, std::move(result));
  return all;
}

Estimates cross_validate(const Method& method, const Observations& data, const Validation& validation,
                         const FitContext& context) {
  const Subject subject = Subject::of(data);
  return cross_validate(subject.recipe.with_method(method.clone()), subject.data, validation, context);
}

}  // namespace grid
