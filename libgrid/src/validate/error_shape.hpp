/// The distribution of a map's errors, in standard errors. It is seldom quite normal: real ground has many
/// small errors and a few large ones.
#pragma once

#include "validate/cross_validation.hpp"

namespace grid {

class ErrorShape {
 public:
  /// The error that is as likely to be exceeded as a normal one of z. It is z itself until a shape is fitted.
  double at(double z) const { return errors_.empty() ? z : follow(kScores, errors_, z); }
  double score_of(double error) const { return errors_.empty() ? error : follow(errors_, kScores, error); }

  /// From held-out sites, as far as they are many enough to tell. `recipe` is planned on `data`, with errors.
  static ErrorShape fit(const Recipe& recipe, const Observations& data, const FitContext& context);
  void record(const Record& field);

 private:
  static constexpr std::array<double, 9> kScores{-2.2, -1.6, -1, -0.5, 0, 0.5, 1, 1.6, 2.2};
  static double follow(std::span<const double> from, std::span<const double> to, double x);

  std::vector<double> errors_;  ///< At those scores.
};

}  // namespace grid
