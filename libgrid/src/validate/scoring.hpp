#pragma once

#include "validate/cross_validation.hpp"

namespace grid {

/// A method with one choice of settings, and how it fared.
struct Candidate {
  MethodPtr method{};
  Column predicted{};  ///< For the validation's tests, in their order; empty if it failed.
  double rmse = kInfinity;
  double seconds = 0;
  std::string failure{};
  std::string name{};  ///< If the user has spelled the settings out: that text.
};

/// A failure is recorded, not thrown.
Candidate try_setting(const MethodPtr& method, const Observations& data, const Validation& validation,
                      const FitContext& context);

/// Tries each setting that a method offers. A method that cannot run at all gives one failed
/// candidate. With `only_best`, the settings are compared on the first trial, and only the winner runs on all.
std::vector<Candidate> try_method(const Method& method, const Observations& data, const Validation& validation,
                                  const FitContext& context, bool only_best = false);

/// The ground lies within one interval of the nearest contour. This is the RMS, over the map, of how many
/// intervals the method strays beyond that. It shows in wide flats, where no contour can be held out.
double excess_between_contours(const Method& method, const Validation& validation, const FitContext& context);

/// `weights`, if there are any, have a mean of 1.
double rms_of(const Column& misses, const Column& weights = {});
double rms_difference(const Column& a, const Column& b, const Column& weights = {});
/// The share of the misses within 1.96 standard errors, to which the tests' own errors add if they have any.
/// NaN without standard errors.
double coverage_of(const Column& misses, const Column& errors, const Column& own_errors);
/// The standard deviation.
double spread_of(const Column& values);

/// How many standard errors the first misses' mean square lies above the second's.
double excess_in_errors(const Column& first, const Column& second, const Validation& validation);

}  // namespace grid
