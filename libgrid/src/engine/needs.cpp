#include "engine/needs.hpp"

#include "core/text.hpp"
#include "engine/known.hpp"

namespace grid {
namespace {

using enum Need::Rule;

// clang-format off
constexpr auto kNeeds = std::to_array<Need>({
    {"trend", Needs, "covariate"},
    {"date-order", Needs, "by,series"},
    {"breakline-value", Needs, "breaklines"},
    {"invert-mask", Needs, "mask"},
    {"feather", Needs, "onto"},
    {"onto", Excludes, "like,bounds,spacing,size,registration", "the grid is that of its raster"},
    {"onto,tie,check", Excludes, "by,series,kind angle,kind class", "its file holds one map of numbers"},
    {"onto", Excludes, "gradient,quantiles,exceed,simulate", "its raster has no such band"},
    {"tie", Excludes, "quantiles,exceed,simulate", "they describe the errors of the inputs, which a tie changes; give both files as inputs, with --error"},
    {"outliers warn,outliers drop,level-by", Excludes, "kind angle,kind class", "it is for values on a scale, which have an order"},
    {"outliers warn,outliers drop,level-by,tie,onto,check", Excludes, "method bin", "it takes each cell by itself; --statistic median resists wild values"},
    {"breaklines-where", Needs, "breaklines"},
    {"mesh", Needs, "method tin"},
    {"mesh", Excludes, "log,clamp,covariate,error,faults,within,tie,onto,streams,lakes,drain,by,series,kind angle,kind class", "the map would not be the plain triangles that it writes"},
    {"within", Excludes, "mask", "its polygons are the mask"},
    {"step", Excludes, "keep", "the rows are new; each has its line's name"},
    {"streams,lakes,drain", Excludes, "log,by,series,kind angle,kind class,quantiles,exceed,simulate", "it shapes one surface of heights"},
    {"drain", Excludes, "gradient", "the slopes would be those before draining"},
    {"within,along,streams,lakes,drain", Excludes, "method bin", "it takes each cell by itself, and makes no surface"},
    {"key,surveys,composite", Needs, "positions"},
    {"carry-over yes", Needs, "by,series"},
    {"carry-over yes", Excludes, "kind angle,kind class,covariate,error,group,level-by,method bin", "it is for plain readings of a number at fixed stations"},
    {"ordered", Excludes, "log,clamp,by,series,kind angle,kind class,covariate,error,gradient,quantiles,exceed,simulate,residuals,report,drain,method bin",
     "it maps one surface and the thicknesses from it, of which that option would speak"},
    {"under", Excludes, "method bin", "it takes each cell by itself, and makes no surface"},
    {"colors", Needs, "preview"},
    {"levels", Excludes, "interval", "both set the contours' levels"},
    {"quantiles,exceed,simulate,non-negative yes", Excludes, "kind angle,kind class", "it is for values on a scale, which have an order"},
    {"non-negative", Excludes, "log", "its values are above zero anyway"},
    {"quantiles,exceed,simulate,non-negative", Excludes, "method bin", "it has no model of the values; --statistic p5,p95 describes each cell"},
    {"series", Excludes, "by", "the steps are either rows or columns"},
    {"max-edge", Excludes, "outside extend", "the one leaves gaps, and the other fills them"},
    {"gradient,breaklines", Excludes, "covariate as a column",
     "it needs the covariate between the points; give its raster, as in --covariate elev=dem.tif"},
    {"log,clamp,breaklines,above,duplicates median,duplicates min,duplicates max", Excludes, "kind angle,kind class",
     "it is for values on a scale, which have an order"},
    {"gradient,error,non-detects", Excludes, "kind class", "classes are no numbers"},
    {"above", Excludes, "test", "it would not change those points; hold points out with --folds or --blocks"},
    {"test", Excludes, "by,series,kind class", "its file is read as one map of numbers; hold points out with --folds or --blocks"},
    {"duplicates", Excludes, "method bin", "it counts every row, repeated positions too; choose a --statistic"},
    {"gradient,breaklines,faults,covariate", Excludes, "method bin", "it takes each cell by itself, and makes no surface"},
    {"group,residuals,report", Excludes, "method bin", "it predicts no held-out points"},
    {"distance", Excludes, "method bin", "it keeps no points; --statistic count shows where they are"},
    {"statistic", Excludes, "kind angle,kind class", "a cell gets its mean direction, or its commonest class"},
});
// clang-format on

bool holds(std::string_view fact, const Options& options) {
  if (fact == "covariate as a column") {
    Known known;
    known.parse(options);
    return std::ranges::any_of(*known.covariates,
                               [](const CovariateSpec& spec) { return spec.raster.empty(); });
  }
  const std::vector<std::string_view> words = split_words(fact);
  return options.has(words[0]) && (words.size() == 1 || lower(options.text(words[0])) == words[1]);
}

std::string_view first_that_holds(std::string_view facts, const Options& options) {
  for (const std::string_view fact : split(facts, ',')) {
    if (holds(fact, options)) return fact;
  }
  return {};
}

}  // namespace

std::span<const Need> needs() {
  return kNeeds;
}

void check_needs(const Options& options) {
  for (const Need& need : kNeeds) {
    const std::string_view fact = first_that_holds(need.facts, options);
    if (fact.empty()) continue;
    const std::string_view other = first_that_holds(need.others, options);
    if (need.rule == Excludes && !other.empty())
      fail_usage("--{} does not go with --{}: {}", fact, other, need.reason);
    if (need.rule == Needs && other.empty()) {
      const std::vector<std::string_view> names = split(need.others, ',');
      fail_usage("--{} needs --{}", fact, join({names.begin(), names.end()}, " or --"));
    }
  }
}

}  // namespace grid
