#include "engine/preparation.hpp"

#include "core/text.hpp"
#include "io/shapes.hpp"

namespace grid {
namespace {

/// The file's lines, joined end to end whichever way round they are.
std::vector<Vec> centre_line(const JobSpec& job, const Crs& crs) {
  const std::string& path = *job.coverage.along;
  RunReport unused;
  std::vector<DrawnLine> parts =
      read_lines(path, "along", job.read.crs ? parse_crs(*job.read.crs) : crs, crs, unused);
  std::vector<Vec> line = std::move(parts[0].vertices);
  parts.erase(parts.begin());
  const auto meets = [&](const Vec& end) { return end[0] == line.back()[0] && end[1] == line.back()[1]; };
  for (size_t turns = 0; turns < 2;) {
    const auto next = std::ranges::find_if(parts, [&](const DrawnLine& part) {
      return meets(part.vertices.front()) || meets(part.vertices.back());
    });
    if (next == parts.end()) {
      std::ranges::reverse(line);
      ++turns;
      continue;
    }
    if (!meets(next->vertices.front())) std::ranges::reverse(next->vertices);
    line.insert(line.end(), next->vertices.begin(), next->vertices.end());
    parts.erase(next);
  }
  if (!parts.empty()) fail("{}: --along needs one centre line, and its lines do not join end to end", path);
  return line;
}

Frame frame_for(const JobSpec& job, const Extent& extent, size_t dims, const Crs& crs) {
  Frame frame(extent, dims, crs, job.coverage.stretching, job.prefers_sphere());
  if (job.coverage.along) frame.follow(centre_line(job, crs));
  return frame;
}

}  // namespace

std::string describe_position(const Frame& frame, const Vec& work) {
  const Vec p = frame.from_work(work);
  return frame.dims() == 2 ? fmt::format("({:.12g}, {:.12g})", p[0], p[1])
                           : fmt::format("({:.12g}, {:.12g}, {:.12g})", p[0], p[1], p[2]);
}

Preparation::Preparation(const JobSpec& job, const Extent& extent, size_t dims, const Crs& crs, size_t values)
    : frame(frame_for(job, extent, dims, crs)),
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
