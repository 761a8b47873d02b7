#include "engine/preparation.hpp"

#include "core/text.hpp"

namespace grid {

std::string describe_position(const Frame& frame, const Vec& work) {
  const Vec p = frame.from_work(work);
  return frame.dims() == 2 ? fmt::format("({:.12g}, {:.12g})", p[0], p[1])
                           : fmt::format("({:.12g}, {:.12g}, {:.12g})", p[0], p[1], p[2]);
}

Preparation::Preparation(const JobSpec& job, const Extent& extent, size_t dims, const Crs& crs, size_t values)
    : frame(extent, dims, crs, job.coverage.stretching, job.prefers_sphere()),
      curve(frame.to_work(frame.data_box()), frame.work_dims()),
      duplicates(*job.duplicates),
      only_sorts(job.known.any()),
      roles(values, ColumnRole::Value) {
  if (!job.label_column().empty()) roles.push_back(ColumnRole::Label);
}

SitesPtr Preparation::apply(Points points) const {
  sort_along(points, curve);
  if (!only_sorts) merge(points);
  return std::make_shared<Sites>(std::move(points), curve);
}

void Preparation::merge(Points& points) const {
  try {
    merge_repeats(points, duplicates, roles);
  } catch (const RepeatedPosition& repeat) {
    fail("there are duplicate points at {}; merge them with --duplicates mean, median, min or max",
         describe_position(frame, repeat.position));
  }
}

}  // namespace grid
