#include "validate/error_shape.hpp"

#include "core/normal.hpp"
#include "validate/map_folds.hpp"

namespace grid {

double ErrorShape::follow(std::span<const double> from, std::span<const double> to, double x) {
  size_t k = 1;
  while (k + 1 < from.size() && x > from[k]) ++k;
  return to[k - 1] + (x - from[k - 1]) * (to[k] - to[k - 1]) / (from[k] - from[k - 1]);
}

ErrorShape ErrorShape::fit(const Recipe& recipe, const Observations& data, const FitContext& context) {
  constexpr double kPriorTests = 100;
  FitContext own = context;
  own.unexplained = recipe.first_leaf().leaf->context.unexplained;
  std::vector<double> scores;
  try {
    const MapFolds folds = map_folds(data, own);
    const Validation& validation = folds.share_across >= 0.5 ? folds.across : folds.patches;
    const Estimate found = cross_validate(recipe, data, validation, own)[0];
    const Points tests = validation.tests();
    for (size_t i = 0; i < tests.size(); ++i) {
      const double score = (tests.values[0][i] - found.value[i]) /
                           std::hypot(found.error[i], tests.errors.empty() ? 0 : tests.errors[i]);
      if (std::isfinite(score)) scores.push_back(score);
    }
  } catch (const DataError&) {
    return {};  // too few sites to show anything but a normal shape
  }
  if (scores.empty()) return {};
  std::ranges::sort(scores);
  const auto count = static_cast<double>(scores.size());
  const auto quantile = [&](double z) { return scores[static_cast<size_t>(normal_share(z) * count)]; };
  // It is kept symmetric, so that it moves neither the median nor a total.
  ErrorShape shape;
  for (const double z : kScores)
    shape.errors_.push_back(
        std::lerp(z, (quantile(z) - quantile(-z)) / 2, std::min(count / (count + kPriorTests), 0.9)));
  return shape;
}

void ErrorShape::record(const Record& field) {
  field("errors at normal scores", errors_);
  field.require(errors_.empty() || (errors_.size() == kScores.size() &&
                                    std::ranges::adjacent_find(errors_, std::greater_equal()) == errors_.end()),
                "its errors must rise");
}

}  // namespace grid
