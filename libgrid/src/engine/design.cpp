#include "engine/design.hpp"

#include <utility>

#include "choose/automatic.hpp"
#include "choose/method_table.hpp"
#include "core/sampling.hpp"
#include "engine/lines.hpp"
#include "engine/slopes.hpp"
#include "engine/variable_plans.hpp"
#include "io/raster/grid_writer.hpp"
#include "methods/gaps.hpp"
#include "methods/nearest.hpp"
#include "methods/tin.hpp"

namespace grid {
namespace {

std::vector<std::string> name_bands(const BandLayout& layout, const std::vector<std::string>& values) {
  std::vector<std::string> names(layout.count());
  for (size_t c = 0; c < values.size(); ++c) {
    const std::string prefix = values.size() == 1 ? "" : values[c] + "_";
    names[layout.value(c)] = values[c];
    if (layout.errors) names[layout.error(c)] = prefix + "stderr";
    for (size_t a = 0; a < layout.slopes; ++a)
      names[layout.slope(c, a)] = fmt::format("{}dfd{}", prefix, "xyz"[a]);
    if (layout.distances > 0)
      names[layout.distance(c)] = layout.distances > 1 ? prefix + "distance" : "distance";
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

/// The label is the last channel of the points that have one.
decltype(FitContext::lines_at) lines_among(const Dataset& dataset) {
  const SourcePtr labelled =
      dataset.variables.empty()
          ? dataset.sites
          : std::ranges::max(dataset.variables, {}, [](const SourcePtr& own) { return own ? own->size() : 0; });
  const auto index =
      std::make_shared<NearestSites>(sample_evenly(*labelled, std::min(labelled->size(), kSurveyedWhole)));
  return [index](const Positions& at) {
    Column labels(at.size);
    for (size_t i = 0; i < at.size; ++i)
      labels[i] = index->sites().points().values.back()[index->find(at[i]).site];
    return labels;
  };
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
  layout.slopes_by_axis = job.known.has_steps();
  if (job.distance) layout.distances = job.known.has_steps() ? layout.channels : 1;
  fitted = dataset.coding.encoded(layout);
  band_names = name_bands(layout, dataset.value_names);
  if (job.gradient) steps_for_slopes = slope_steps(dataset);
  context = {.sphere_radius = frame.sphere_radius(),
             .outside = coverage.outside,
             .max_edge = coverage.max_edge.value_or({kInfinity}).amount,
             .errors = job.uncertainty,
             .gradient = job.gradient,
             .logarithms = coverage.log,
             .require_memory = std::bind_front(&MemoryBudget::require, budget)};
  if (!context.on_sphere()) context.stretch = frame.stretch();
  if (job.compare.group && job.caller != kCompare && job.caller != kComparePoints)
    context.lines_at = lines_among(dataset);
  if (coverage.faults) context.faults = faults_for(*this, remarks);
  if (coverage.breaklines) context.breaklines = breaklines_for(*this, remarks);
}

void Design::align_lattice(const GridSpec& spec) {
  if (dataset.frame.work_dims() == 2) context.lattice = lattice_for(spec, dataset.frame);
}

void Design::plan() {
  if (!dataset.variables.empty()) return plan_variables(*this);
  groups = group_channels(dataset, job.method->can().per_channel);
  const size_t most =
      std::ranges::max(groups, {}, [](const ChannelGroup& group) { return group.sites->size(); }).sites->size();
  for (ChannelGroup& group : groups) {
    try {
      FitContext recording = context;
      recording.record = &group.record;
      group.plan = make_plan(*job.method, *group.sites, recording);
      if (needs_outline(group)) plan_outline(*group.sites);  // fails now if there is no triangle
      state_error(group.plan, *group.sites, context);
      if (layout.errors) group.errors = calibrate_errors(*group.sites, group.plan, context);
    } catch (const DataError& error) {
      if (group.sites->size() == most) throw;
      for (const size_t c : std::exchange(group.channels, {}))
        remarks.warnings.push_back(
            fmt::format("the band of '{}' is empty: {}", printable(dataset.value_names[c]), error.what()));
    }
  }
  std::erase_if(groups, [](const ChannelGroup& group) { return group.channels.empty(); });
}

void Design::state_error(Plan& plan, const SiteSource& sites, const FitContext& own) const {
  const Method& method = *job.method;
  // Settings that were printed are given to spare the validation.
  if (!method.can().chooses &&
      (own.lines_at || (method.can().states_error && method.fits_its_scale() && sites.size() > 2)))
    estimate_error(plan, sites, own);
}

void Design::for_each_part(const std::function<void(const Design&, std::span<const size_t>)>& visit) const {
  const size_t steps = dataset.steps.labels.size();
  if (steps <= kStepsAtOnce) return visit(*this, {});
  Design part = *this;
  for (size_t first = 0; first < steps; first += kStepsAtOnce) {
    part.layout.channels = std::min(kStepsAtOnce, steps - first);
    if (layout.distances > 0) part.layout.distances = part.layout.channels;
    part.fitted = dataset.coding.encoded(part.layout);
    std::vector<size_t> places;
    part.band_names.clear();
    for (size_t b = 0; b < part.layout.count(); ++b) {
      places.push_back(b / part.layout.channels * steps + first + b % part.layout.channels);
      part.band_names.push_back(band_names[places.back()]);
    }
    const size_t offset = first * dataset.coding.components();
    part.groups.clear();
    for (const ChannelGroup& group : groups) {
      if (group.channels[0] < offset || group.channels[0] >= offset + part.fitted.channels) continue;
      for (size_t& channel : part.groups.emplace_back(group).channels) channel -= offset;
    }
    visit(part, places);
  }
}

void Design::hand_over_remarks(RunReport& report) {
  for (const auto list : {&RunReport::notes, &RunReport::warnings}) {
    for (std::string& remark : std::exchange(remarks.*list, {})) (report.*list).push_back(std::move(remark));
  }
  if (!remarks.method.covariates.empty())
    report.method.covariates = std::exchange(remarks.method.covariates, {});
}

Box Design::work_box(Box region) const {
  for (size_t a = 0; a < 3; ++a) {
    region.lo[a] -= steps_for_slopes[a];
    region.hi[a] += steps_for_slopes[a];
  }
  return dataset.frame.to_work(region);
}

double Design::bytes_per_site(const ChannelGroup& group, bool for_grid) const {
  const double own = 8.0 * static_cast<double>(group.sites->dims() + group.channels.size());
  const bool copies_sites = group.plan.method->can().on_mesh && group.plan.extends;
  return own * (copies_sites ? 2 : 1) + working_bytes(job, *group.plan.method, group.channels.size(),
                                                      !for_grid || !dataset.frame.keeps_axes() || job.gradient);
}

}  // namespace grid
