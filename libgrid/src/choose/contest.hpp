#pragma once

#include "validate/scoring.hpp"

namespace grid {

/// Scores the settings that the methods offer, and returns them in the methods' order. With enough tests, those
/// that trail far behind on the first trials are dropped there; their `failure` says so.
std::vector<Candidate> hold_contest(std::span<const MethodPtr> methods, const SiteSource& sites,
                                    const Validation& validation, const FitContext& context);

}  // namespace grid
