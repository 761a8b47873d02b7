#include "engine/cropping.hpp"

#include "core/text.hpp"

namespace grid {

void remark_on_cropping(const JobSpec& job, const GridSpec& spec, const Crs& crs, std::optional<Box> breaklines,
                        const Mask* mask, RunReport& report) {
  if (mask) mask->remark(report);
  if (job.grid.bounds || job.grid.like || spec.dims != 2) return;
  const Box nodes = node_box(spec);
  Box all = nodes;
  std::vector<std::string> cropped;
  const auto cover = [&](std::optional<Box> box, const char* name) {
    if (!box) return;
    const double turns = crs.geographic ? 360 * std::round((nodes.centre()[0] - box->centre()[0]) / 360) : 0;
    box->lo[0] += turns;
    box->hi[0] += turns;
    if (nodes.grown(std::max(spec.spacing[0], spec.spacing[1])).contains(*box)) return;
    all.add(box->lo);
    all.add(box->hi);
    cropped.emplace_back(name);
  };
  cover(breaklines, "the breaklines");
  cover(mask && !job.coverage.invert_mask ? mask->extent() : std::nullopt, "the mask");
  if (cropped.empty()) return;
  const auto edge = [&](double place, size_t a, double way) {
    return way * std::ceil(way * place / spec.spacing[a]) * spec.spacing[a] + 0.0;  // not -0
  };
  report.notes.push_back(
      fmt::format("the grid covers the points; to cover {} too, give --bounds {:.10g},{:.10g},{:.10g},{:.10g}",
                  join(cropped, " and "), edge(all.lo[0], 0, -1), edge(all.lo[1], 1, -1), edge(all.hi[0], 0, 1),
                  edge(all.hi[1], 1, 1)));
}

}  // namespace grid
