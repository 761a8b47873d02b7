/// The steps of a series, and the components of an angle or a class, get one recipe with the same settings,
/// which are fitted to several of them. So their maps do not flicker.
#pragma once

#include "model/recipe.hpp"

namespace grid {

struct Member {
  Observations data;
  size_t run = 0;  ///< Those of one run are rendered together.
  // The result:
  Recipe recipe{};
  std::string failure{};  ///< If it has no recipe.
};

/// The fullest of some members, with others as its `other_steps`.
Observations leading_observations(std::span<const Member> members);

/// Plans every member, and returns the settings that they share. With a recipe for each member, these are taken
/// as settled. Throws if the member on which the settings are fitted fails.
Recipe plan_together(std::span<const Recipe> recipes, std::span<Member> members, const FitContext& context);

/// A band for each step, by a settled method, with as much work shared as the method allows. Steps with the
/// very same sites at least share their searches.
SurfacePtr fit_steps(const Method& method, std::span<const SitesPtr> steps, const FitContext& context);

}  // namespace grid
