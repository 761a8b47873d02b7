/// A model as a value: a tree of stages, with a method at each leaf. `--log --covariate dem.tif --uncertainty`
/// is Log(Trend(Calibration(Choice(auto)))). Planning a recipe gives another of the same shape in which
/// everything is settled. That one predicts, can be saved, and can be planned on other observations, such as
/// the next step of a series or the training sites of a fold.
#pragma once

#include "core/mapped_sites.hpp"
#include "model/query.hpp"

namespace grid {

class Stage;
using StagePtr = std::shared_ptr<const Stage>;

/// What planning found, for the report.
struct Findings {
  std::string description{}, reason{};  ///< Of a choice.
  double expected_error = kNaN;
  std::vector<std::string> details{}, notes{}, warnings{};
  std::vector<CovariateGain> gains{};
};

struct Recipe {
  StagePtr stage{};  ///< Null at a leaf.
  std::vector<Recipe> parts{};
  // At a leaf:
  MethodPtr method{};
  std::shared_ptr<Leaf> leaf{};  ///< Once it is planned.
  Summaries summaries{};         ///< Of a plan that another process made of the same sites.
  /// A leaf that a stage makes anew whenever it is planned. It is no part of the settings.
  bool is_derived = false;

  /// Such a leaf, for a surface that depends on the sites within `reach`.
  static Recipe derived(SourcePtr sites, const Space& space, const Reach& reach,
                        std::function<SurfacePtr(const SitesPtr&)> fit);
  /// The first stage is the outermost.
  static Recipe of(std::span<const StagePtr> stages, MethodPtr method);

  Recipe plan(const Observations& data, const FitContext& context) const;
  /// Of a planned recipe: an estimate for each channel.
  Estimates predict(const Query& query) const;
  Findings findings() const;

  const Recipe& first_leaf() const { return stage ? parts[0].first_leaf() : *this; }
  /// The node of a stage that it is known to have, on the way to its first leaf.
  Recipe& node_of(std::string_view name);
  /// Visits every node, the inner ones first.
  void for_each(const std::function<void(const Recipe&)>& visit) const;
  /// The leaves to be fitted, each once; for steps that are fitted together, their host.
  void list_leaves(std::vector<const Leaf*>& leaves) const;

  /// The same settings without the planned leaves, and with each method changed.
  Recipe with_methods(const std::function<MethodPtr(const MethodPtr&)>& change) const;
  Recipe with_method(const MethodPtr& other) const;
  Recipe without(const std::function<bool(const Stage&)>& is_dropped) const;
};

/// Fits every leaf on all its sites.
LeafFits fit_leaves(std::span<const Leaf* const> leaves);

/// What cross-validation has to refit in order to score a method: the stages around it that have learnt from
/// the values, and the observations that those took.
struct Subject {
  Observations data;
  Recipe recipe{};  ///< Its methods are to be replaced.
  // How its results are compared with the observations:
  Coding coding{};
  bool logarithms = false;

  /// The one that stages have given to the observations, or else these themselves.
  static Subject of(const Observations& data) { return data.subject ? *data.subject : Subject{data}; }

  Column observed(const Points& tests) const;
  Column misses(const Column& predicted, const Column& observed) const;
};

/// The observations, and their other steps, as a stage hands them on.
Observations mapped(Observations data, const SiteMap& map);

}  // namespace grid
