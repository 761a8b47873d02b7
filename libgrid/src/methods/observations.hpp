/// What a method or a stage is fitted to, with each role under its own name.
#pragma once

#include <cstddef>
#include <map>
#include <string>

#include "core/sites.hpp"

namespace grid {

class NearestSites;
struct Origin;
struct Subject;

/// Numbers that planning drew from all the sites, by name. With them another process can plan alike without
/// reading the sites.
using Summaries = std::map<std::string, Column>;

enum class BoundSide : std::int8_t { AtMost = -1, None = 0, AtLeast = 1 };

struct Observations {
  /// Positions, stated errors, and as channels the values and then the covariates.
  SourcePtr sites;
  size_t covariates = 0;
  size_t number = 0;  ///< Among the job's values and steps.
  double cell = 0;    ///< Above 0 if the sites are the means of cells so wide.
  /// The positions of the sites whose values are only bounds. Null if the job has none.
  std::shared_ptr<const std::map<Vec, BoundSide>> bounds{};
  double floor =
      kNaN;  ///< Sites with just this value are upper bounds too, as dry gauges are of a latent field.

  /// They stand for the steps of a series, or the components of an angle or a class, which all get the settings
  /// that are fitted here.
  bool leads = false;
  std::vector<SourcePtr> other_steps{};  ///< A few of those, to fit and to validate on.
  /// The steps are so many, and their sites so few, that `Method::fit_together` is wanted.
  bool shares_fit = false;

  /// If the user has named the survey's lines: sites whose last channel numbers them.
  std::shared_ptr<const NearestSites> lines{};
  std::shared_ptr<const Origin> origin{};  ///< See `model/stage.hpp`, like the next.
  std::shared_ptr<const Subject> subject{};
  Summaries summaries{};  ///< Of an earlier plan of the very same sites.

  /// Of sites that outlive it.
  static Observations of(const SiteSource& held) { return {SourcePtr(SourcePtr(), &held)}; }

  size_t values() const { return sites->channels() - covariates; }

  /// Adds a vector of plain structs of doubles to `made`, and returns it. It is computed unless `summaries` has
  /// it.
  template <class Compute>
  auto summary(const std::string& name, Summaries& made, const Compute& compute) const {
    decltype(compute()) items;
    using Item = typename decltype(items)::value_type;
    static_assert(std::is_trivially_copyable_v<Item> && sizeof(Item) % sizeof(double) == 0);
    Column& numbers = made[name];
    if (const auto known = summaries.find(name); known != summaries.end()) {
      numbers = known->second;
      items.resize(numbers.size() * sizeof(double) / sizeof(Item));
      std::copy_n(reinterpret_cast<const std::byte*>(numbers.data()), items.size() * sizeof(Item),
                  reinterpret_cast<std::byte*>(items.data()));
    } else {
      items = compute();
      numbers.resize(items.size() * sizeof(Item) / sizeof(double));
      std::copy_n(reinterpret_cast<const std::byte*>(items.data()), items.size() * sizeof(Item),
                  reinterpret_cast<std::byte*>(numbers.data()));
    }
    return items;
  }
};

}  // namespace grid
