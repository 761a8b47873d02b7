/// Which options need each other, and which have no meaning together. What a method can do is in its
/// `Capabilities`, from which `choose/method_table.cpp` derives its refusals; all others come from here.
#pragma once

#include <span>

#include "grid/options.hpp"

namespace grid {

/// A fact is an option's name; that with its value, as in "kind class"; or "covariate as a column".
struct Need {
  enum class Rule { Needs, Excludes };
  std::string_view facts;  ///< Any of these, with commas between them,
  Rule rule;
  std::string_view others;  ///< needs one of these, or excludes them all.
  std::string_view reason{};
};

std::span<const Need> needs();

/// Throws UsageError for the first row that the options break.
void check_needs(const Options& options);

}  // namespace grid
