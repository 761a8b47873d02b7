/// A stage wraps a recipe. It may change the observations on their way in, and the estimates on their way out.
#pragma once

#include "core/record.hpp"
#include "model/recipe.hpp"

namespace grid {

struct StageInfo {
  std::string_view name;  ///< As in settings files.
  std::span<const OptionSpec> options{};
  bool copies_sites = false;  ///< It hands on other values than it takes.
  bool per_channel = false;   ///< It takes one value at a time.
  /// What it does to one site depends on the others' values, so cross-validation must plan it for each fold.
  bool learns = false;
  bool only_for_output = false;  ///< It adds bands or leaves places empty, and cross-validation passes over it.
};

/// A stage with its settings and, once planned, with what it has fitted. Derive from `StageOf`.
class Stage {
 public:
  virtual ~Stage() = default;
  virtual const StageInfo& info() const = 0;
  virtual std::shared_ptr<Stage> clone() const = 0;

  /// Names the option behind each setting.
  virtual void bind(Binder& /*option*/) {}
  /// Whether a job gets it. By default it does if any of its options is given.
  virtual bool is_wanted(const Binder& bound) const { return !bound.given.empty(); }
  /// The names of the bands that it appends to `Estimate::further`.
  virtual std::vector<std::string> bands() const { return {}; }

  /// Settles what is still open, and plans the `parts` that it wraps. There is one, unless it made more itself.
  /// If it has nothing to do, it may return the planned part alone.
  virtual Recipe plan(std::span<const Recipe> parts, const Observations& data,
                      const FitContext& context) const = 0;
  /// `parts` are those that `plan` returned.
  virtual Estimates predict(std::span<const Recipe> parts, const Query& query) const {
    return parts[0].predict(query);
  }

  /// Writes or reads what it has settled, beyond its options. `same_points` is false if what is read was
  /// fitted to other points.
  virtual void record(const Record& /*field*/, bool /*same_points*/) {}
  /// Adds to what the stages within it have found.
  virtual void describe(Findings& /*findings*/) const {}
  /// How far from a position it asks for values, along the user's axes.
  virtual Vec margin() const { return {}; }
};

/// `Self` has a static member `kInfo`.
template <class Self>
class StageOf : public Stage {
 public:
  const StageInfo& info() const final { return Self::kInfo; }
  std::shared_ptr<Stage> clone() const final { return std::make_shared<Self>(static_cast<const Self&>(*this)); }

 protected:
  /// This stage, as it is, around a planned part.
  Recipe around(Recipe part) const { return {clone(), {std::move(part)}}; }
};

}  // namespace grid
