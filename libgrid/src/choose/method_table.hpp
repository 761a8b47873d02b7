#pragma once

#include "methods/method.hpp"

namespace grid {

/// Every method that makes a surface, with its default settings. `bin` makes none; see `engine/binning.hpp`.
std::span<const MethodPtr> method_table();

/// Null if there is none.
MethodPtr find_method(std::string_view name);

/// The method that the options name, with their settings. Throws UsageError if there is none, or if an option
/// does not apply to it.
MethodPtr parse_method(const Options& options);
/// The same from a name and its settings, as in "kriging model=spherical range=900". Errors name `option`.
MethodPtr parse_method_words(std::span<const std::string_view> words, std::string_view option);

/// Throws, naming the methods that could, unless this one can work on such sites.
void require_suitable(const Method& method, const SiteSource& sites, const FitContext& context);

/// `Method::plan`, after `require_suitable`.
Plan make_plan(const Method& method, const Observations& data, const FitContext& context = {});

}  // namespace grid
