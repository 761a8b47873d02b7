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
    {"onto", Excludes, "like,bounds,spacing,size,registration",
     "the output always takes the grid of its raster"},
    {"onto,tie,check", Excludes, "by,series,kind angle,kind class",
     "its file is read as one set of ordinary numbers, without time steps, angles or classes"},
    {"onto", Excludes, "gradient,quantiles,exceed,simulate",
     "the existing raster has no such band to merge with"},
    {"tie", Excludes, "quantiles,exceed,simulate",
     "those bands would describe the errors before the tie; give both files as inputs instead, with --error"},
    {"outliers warn,outliers drop,level-by", Excludes, "kind angle,kind class",
     "it needs values that can be ranked from low to high, which angles and classes cannot"},
    {"outliers warn,outliers drop,level-by,tie,onto,check", Excludes, "method bin",
     "bin only summarises the points in each cell; to resist outliers, use --statistic median"},
    {"breaklines-where", Needs, "breaklines"},
    {"mesh", Needs, "method tin"},
    {"mesh", Excludes, "log,clamp,covariate,error,faults,within,tie,onto,streams,lakes,drain,by,series,kind angle,kind class",
     "the mesh holds only the plain triangles, so it would not match the map"},
    {"within", Excludes, "mask", "the polygons of --within already act as the mask"},
    {"step", Excludes, "keep", "the rows are new points along the lines, and carry only their line's name"},
    {"streams,lakes,drain", Excludes, "log,by,series,kind angle,kind class,quantiles,exceed,simulate",
     "it works only on a single surface of plain heights"},
    {"drain", Excludes, "gradient", "the slopes would be those before draining"},
    {"within,along,streams,lakes,drain", Excludes, "method bin",
     "bin only summarises the points in each cell, and makes no surface"},
    {"key,surveys,composite", Needs, "positions"},
    {"carry-over yes", Needs, "by,series"},
    {"carry-over yes", Excludes, "kind angle,kind class,covariate,error,group,level-by,method bin",
     "it works only on plain numeric readings at fixed stations"},
    {"ordered", Excludes, "log,clamp,by,series,kind angle,kind class,covariate,error,gradient,quantiles,exceed,simulate,residuals,report,drain,method bin",
     "it grids one surface and the thicknesses of the layers, which the other option does not support"},
    {"under", Excludes, "method bin", "bin only summarises the points in each cell, and makes no surface"},
    {"colors", Needs, "preview"},
    {"levels", Excludes, "interval", "both set the contours' levels"},
    {"quantiles,exceed,simulate,non-negative yes", Excludes, "kind angle,kind class",
     "it needs values that can be ranked from low to high, which angles and classes cannot"},
    {"non-negative", Excludes, "log", "a map made with --log is always above zero"},
    {"quantiles,exceed,simulate,non-negative", Excludes, "method bin",
     "bin has no model of the uncertainty; --statistic p5,p95 gives percentiles of each cell's points"},
    {"series", Excludes, "by",
     "use --series if each time step is a column, and --by if a column holds the dates"},
    {"max-edge", Excludes, "outside extend", "--max-edge leaves gaps empty, while --outside extend fills them"},
    {"gradient,breaklines", Excludes, "covariate as a column",
     "it needs the covariate between the points; give its raster, as in --covariate elev=dem.tif"},
    {"log,clamp,breaklines,above,duplicates median,duplicates min,duplicates max", Excludes, "kind angle,kind class",
     "it needs values that can be ranked from low to high, which angles and classes cannot"},
    {"gradient,error,non-detects", Excludes, "kind class",
     "it needs numeric values, and classes are only labels"},
    {"above", Excludes, "test",
     "the heights of the test points would not be converted; hold points out with --folds or --blocks"},
    {"test", Excludes, "by,series,kind class", "its file is read as one map of numbers; hold points out with --folds or --blocks"},
    {"duplicates", Excludes, "method bin", "it counts every row, repeated positions too; choose a --statistic"},
    {"gradient,breaklines,faults,covariate", Excludes, "method bin",
     "bin only summarises the points in each cell, and makes no surface"},
    {"group,residuals,report", Excludes, "method bin", "it relies on cross-validation, which bin does not do"},
    {"distance", Excludes, "method bin",
     "bin does not keep the points' positions; --statistic count shows which cells have points"},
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
