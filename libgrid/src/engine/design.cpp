#include "engine/design.hpp"

#include "choose/method_table.hpp"
#include "methods/tin.hpp"

namespace grid {
namespace {

std::vector<Breakline> breaklines_for(const Design& design) {
  const Dataset& dataset = design.dataset;
  if (design.layout.channels > 1) fail_usage("--breaklines carry one height, so they go with one --value");
  std::vector<Breakline> lines =
      read_breaklines(*design.job.coverage.breaklines, dataset.source_crs, dataset.frame.crs());
  for (Breakline& line : lines) {
    for (Vec& vertex : line) {
      if (design.job.coverage.log && vertex[2] <= 0)
        fail("--log needs values above zero, and a breakline has {}", vertex[2]);
      const Vec work = dataset.frame.to_work(Vec{vertex[0], vertex[1], 0});
      vertex = {work[0], work[1], design.job.coverage.log ? std::log(vertex[2]) : vertex[2]};
    }
  }
  return lines;
}

std::vector<std::string> name_bands(const BandLayout& layout, const std::vector<std::string>& values) {
  std::vector<std::string> names(layout.count());
  for (size_t c = 0; c < values.size(); ++c) {
    const std::string prefix = values.size() == 1 ? "" : values[c] + "_";
    names[layout.value(c)] = values[c];
    if (layout.errors) names[layout.error(c)] = prefix + "stderr";
    for (size_t a = 0; a < layout.slopes; ++a)
      names[layout.slope(c, a)] = fmt::format("{}dfd{}", prefix, "xyz"[a]);
  }
  return names;
}

LatticeHint lattice_for(const GridSpec& grid, const Frame& frame) {
  const Box nodes = node_box(grid);
  LatticeHint hint{frame.to_work(nodes),
                   {grid.spacing[0] * frame.axis_scale(0), grid.spacing[1] * frame.axis_scale(1)}};
  if (frame.keeps_axes()) return hint;
  // The lattice cannot follow the grid, so it takes square cells of about the same size, anchored on the data.
  const Vec middle = frame.data_box().centre();
  for (size_t a = 0; a < 2; ++a) {
    Vec next = middle;
    next[a] += grid.spacing[a];
    hint.step[a] = std::sqrt(squared_distance(frame.to_work(middle), frame.to_work(next)));
  }
  hint.step.fill(std::max(std::sqrt(hint.step[0] * hint.step[1]), hint.step[1] / 2));
  hint.aligned = false;
  return hint;
}

}  // namespace

Design::Design(JobSpec spec, Dataset data, const MemoryBudget& memory)
    : job(std::move(spec)), dataset(std::move(data)), budget(memory) {
  const Frame& frame = dataset.frame;
  Coverage& coverage = job.coverage;
  Binder to_work{.convert = std::bind_front(&Frame::work_length, &frame)};
  coverage.bind(to_work);
  job.method = job.method->in_work_units(to_work.convert);
  if (coverage.outlined() && frame.work_dims() == 3) {
    fail_usage("--{} needs triangles, which {} has not; use --max-distance",
               coverage.max_edge ? "max-edge" : "outside nodata",
               frame.dims() == 3 ? "a 3-D job" : "a job on the whole globe");
  }
  if (coverage.mask) mask = read_mask(*coverage.mask, frame.crs());
  layout = {dataset.value_names.size(), job.uncertainty, job.gradient ? frame.dims() : 0};
  band_names = name_bands(layout, dataset.value_names);
  context = {.sphere_radius = frame.sphere_radius(),
             .outside = coverage.outside,
             .max_edge = coverage.max_edge.value_or({kInfinity}).amount,
             .errors = job.uncertainty,
             .gradient = job.gradient,
             .logarithms = coverage.log,
             .require_memory = std::bind_front(&MemoryBudget::require, budget),
             .describe = std::bind_front(describe_position, frame)};
  if (coverage.breaklines) context.breaklines = breaklines_for(*this);
}

void Design::align_lattice(const GridSpec& spec) {
  if (dataset.frame.work_dims() == 2) context.lattice = lattice_for(spec, dataset.frame);
}

void Design::plan() {
  groups = group_channels(dataset, job.method->can().per_channel);
  for (ChannelGroup& group : groups) {
    FitContext recording = context;
    recording.record = &group.record;
    group.plan = make_plan(*job.method, *group.sites, recording);
    if (needs_outline(group)) plan_outline(*group.sites);  // fails now if there is no triangle
    if (layout.errors) group.errors = calibrate_errors(*group.sites, group.plan, context);
  }
}

double Design::bytes_per_site(const ChannelGroup& group, bool for_grid) const {
  const double own = 8.0 * static_cast<double>(group.sites->dims() + group.channels.size());
  const bool copies_sites = group.plan.method->can().on_mesh && group.plan.extends;
  return own * (copies_sites ? 2 : 1) + working_bytes(job, *group.plan.method, group.channels.size(),
                                                      !for_grid || !dataset.frame.keeps_axes());
}

}  // namespace grid
