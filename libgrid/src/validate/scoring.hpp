#pragma once

#include "methods/method.hpp"
#include "validate/folds.hpp"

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

/// Every band of the method's surface at the tests, each from a fit without it. Throws as the method does.
/// Standard errors come only `with_errors`.
/// `also`, if given, makes a further surface from the same training sites, whose bands are appended.
std::vector<Column> predict_held_out(const Method& method, const Validation& validation,
                                     const FitContext& context, bool with_errors = false,
                                     const std::function<SurfacePtr(SitesPtr)>& also = {});

/// A failure is recorded, not thrown.
Candidate try_setting(const MethodPtr& method, const Validation& validation, const FitContext& context);

/// Tries each setting that a method offers. A method that cannot run at all gives one failed
/// candidate. With `only_best`, the settings are compared on the first trial, and only the winner runs on all.
std::vector<Candidate> try_method(const Method& method, const SiteSource& sites, const Validation& validation,
                                  const FitContext& context, bool only_best = false);

/// The ground lies within one interval of the nearest contour. This is the RMS, over the map, of how many
/// intervals the method strays beyond that. It shows in wide flats, where no contour can be held out.
double excess_between_contours(const Method& method, const Validation& validation, const FitContext& context);

/// `weights`, if there are any, have a mean of 1.
double rms_difference(const Column& a, const Column& b, const Column& weights = {});
/// The standard deviation.
double spread_of(const Column& values);

/// How many standard errors the first predictions' squared error lies above the second's.
double excess_in_errors(const Column& first, const Column& second, const Column& observed,
                        const Validation& validation);

}  // namespace grid
