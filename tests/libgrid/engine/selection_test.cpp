#include "engine/store/selection.hpp"

#include <gtest/gtest.h>

#include "engine/job_spec.hpp"
#include "samples.hpp"

namespace grid::test {
namespace {

/// Fits on the selected buckets alone, for regions inside, across gaps, on the hull and beyond it.
void expect_same_in_blocks(const Options& options, Shape shape, size_t dims) {
  const SitesPtr sites = prepare(scatter(dims == 2 ? 3000 : 6000, 1, shape, waves, dims));
  const ScratchFolder folder(temporary_folder());
  SegmentWriter writer(folder.file("sites"), 24);
  writer.append(*sites);
  writer.commit();
  const SiteStore store({folder.file("sites")}, dims, 1, sites->curve());
  const JobSpec job(kFit, options);
  const FitContext context{.outside = job.coverage.outside,
                           .max_edge = job.coverage.max_edge.value_or({kInfinity}).amount};
  const Plan plan = job.method->plan(Observations::of(store), context);
  const SurfacePtr whole = job.method->fit(*sites, context);

  Random random(2);
  std::uint64_t fewest = sites->size();
  for (int trial = 0; trial < 10; ++trial) {
    std::vector<Column> at = scatter(150, 3, Shape::Uniform, waves, dims).coords;
    for (Column& axis : at) {
      const double corner = random.uniform(-12, 100);
      for (double& x : axis) x = corner + x / 8;
    }
    const Selection selection = select_buckets(store.buckets(), dims, Box::around(at), std::array{plan.reach});
    fewest = std::min(fewest, selection.sites);
    Dormant dormant;
    std::vector<SiteRun> runs;
    for (size_t i = 0; i < selection.buckets.size(); ++i) {
      const Bucket& bucket = store.buckets()[selection.buckets[i]];
      dormant.insert(dormant.end(), bucket.count, selection.dormant[i]);
      runs.push_back({bucket.first, bucket.count});
    }
    const SurfacePtr block = plan.fit(*store.load_runs(runs), dormant);
    EXPECT_TRUE(identical(evaluate_scattered(*block, at)[0], evaluate_scattered(*whole, at)[0]))
        << options.command_line() << ", shape " << static_cast<int>(shape) << ", trial " << trial;
  }
  // Every site of a circle borders the same empty disc.
  EXPECT_TRUE(shape == Shape::Circle || fewest < sites->size() * 3 / 4)
      << options.command_line() << static_cast<int>(shape);
}

TEST(Selection, ABlocksBucketsHoldAllThatThePatternCorrectionLooksAt) {
  const Options options{{"method", "kriging"},    {"neighbors", "6"}, {"adapt", "pattern"},
                        {"model", "exponential"}, {"range", "20"},    {"sill", "1"},
                        {"nugget", "0.01"}};
  for (const Shape shape : {Shape::Uniform, Shape::Lakes}) expect_same_in_blocks(options, shape, 2);
}

TEST(Selection, ABlocksBucketsGiveTheVeryValuesOfAllSites) {
  const std::vector<Options> cases{
      {{"method", "tin"}},
      {{"method", "tin"}, {"outside", "extend"}},
      {{"method", "natural"}, {"max-edge", "30"}},
      {{"method", "nearest"}},
      {{"method", "idw"}, {"neighbors", "40"}},
      {{"method", "idw"}, {"radius", "4"}},
      {{"method", "idw"}, {"radius", "2"}, {"neighbors", "all"}, {"min-neighbors", "3"}, {"outside", "extend"}},
      {{"method", "shepard"}, {"outside", "extend"}},
      {{"method", "kriging"},
       {"neighbors", "10"},
       {"model", "matern32"},
       {"range", "20"},
       {"sill", "1"},
       {"nugget", "0.01"},
       {"taper", "0.3"}},
      {{"method", "kriging"},
       {"neighbors", "6"},
       {"adapt", "direction,skew"},
       {"model", "exponential"},
       {"range", "20"},
       {"sill", "1"},
       {"nugget", "0.01"}}};
  for (const Options& options : cases) {
    for (const Shape shape : kShapes) expect_same_in_blocks(options, shape, 2);
    if (JobSpec(kFit, options).method->can().three_d) expect_same_in_blocks(options, Shape::Lakes, 3);
  }
}

}  // namespace
}  // namespace grid::test
