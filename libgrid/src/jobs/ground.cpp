#include "jobs/ground.hpp"

#include "core/text.hpp"
#include "jobs/pipeline.hpp"
#include "methods/nearest.hpp"
#include "methods/tin.hpp"

namespace grid {
namespace {

constexpr size_t kGroundClass = 2;

class GroundTin final : public Ground {
 public:
  explicit GroundTin(const Dataset& dataset)
      : frame_(dataset.frame),
        sites_(dataset.sites),
        triangles_(tin_method()->fit(*sites_)),
        nearest_(nearest_method()->fit(*sites_)) {}

  Column heights(const Column& x, const Column& y, const Crs& /*crs*/, const Heights& /*unit*/) override {
    std::vector<Column> at{x, y};
    frame_.to_work(at);
    Column ground = std::move(evaluate_scattered(*triangles_, at)[0]);
    for (size_t i = 0; i < ground.size(); ++i) {
      if (std::isnan(ground[i]) && std::isfinite(at[0][i] + at[1][i]))
        nearest_->evaluate(Positions(at).slice(i, 1), {&ground[i], 1});
    }
    return ground;
  }

 private:
  Frame frame_;
  std::shared_ptr<const SiteSource> sites_;
  SurfacePtr triangles_;
  SurfacePtr nearest_;
};

}  // namespace

Points read_ground_points(const ReadSettings& settings, const Paths& inputs, const Crs& target,
                          const MemoryBudget& budget, const Progress& progress) {
  if (std::ranges::any_of(inputs, is_stream))
    fail_usage("--above ground reads the points twice, which a pipe does not allow; name a file");
  ReadSettings own;
  own.crs = settings.crs;
  own.to_crs = settings.to_crs;
  own.layer = settings.layer;
  own.above = settings.above;
  own.classes = std::vector{kGroundClass};
  const Footprint mesh = tin_method()->footprint(1);
  const Footprint tree = nearest_method()->footprint(1);
  const double bytes_a_point = sorting_bytes(3) + mesh.to_fit + mesh.to_locate + tree.to_fit + tree.to_locate;
  const double most = budget.spare / 2 / bytes_a_point;
  RunReport report;
  PointReader reader(own, {.target = target}, report, progress);
  Points points;
  reader.read(inputs, [&](const Points& batch, std::uint64_t) {
    if (static_cast<double>(report.input.points) <= most) append_points(points, batch, 0, batch.size());
  });
  const auto count = static_cast<double>(report.input.points);
  if (count > most) {
    fail(
        "--above ground needs about {} of memory for its {}; raise --memory, or grid the ground first, with "
        "--class 2 --method tin, and give --above that raster",
        byte_size(budget.cap + (2 * count * bytes_a_point - budget.spare) / 0.9),
        counted(report.input.points, "ground point"));
  }
  if (points.size() < 3) {
    fail(
        "{}: --above ground needs at least three points of class 2, and finds {}; classify the ground first, "
        "or give --above a raster",
        inputs.front(), points.size());
  }
  points.crs = reader.crs().wkt;
  return points;
}

std::shared_ptr<Ground> open_ground(const ReadSettings& settings, const Paths& inputs, const Crs& target,
                                    const MemoryBudget& budget, const Progress& progress) {
  if (!settings.above) return nullptr;
  if (!settings.above_own_ground()) return read_ground_raster(*settings.above, budget.spare / 4);
  return ground_through(read_ground_points(settings, inputs, target, budget, progress), inputs.front());
}

std::shared_ptr<Ground> ground_through(const Points& points, const std::string& source) {
  const JobSpec job(kFit, {{"method", "tin"}, {"strays", "keep"}});
  RunReport unused;
  const Dataset dataset = load_dataset(points, {job}, unused);
  if (dataset.frame.work_dims() == 3)
    fail("the points cover too much of the globe for --above ground; choose a projection with --to-crs");
  try {
    return std::make_shared<GroundTin>(dataset);
  } catch (const DataError&) {
    fail("{}: its points of class 2 make no triangle; give --above a raster of the ground", source);
  }
}

}  // namespace grid
