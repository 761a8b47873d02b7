#include "engine/design.hpp"

#include <utility>

#include "core/sampling.hpp"
#include "engine/lines.hpp"
#include "engine/meshes.hpp"
#include "engine/terrain.hpp"
#include "io/raster/grid_writer.hpp"
#include "io/raster/variables.hpp"
#include "methods/gaps.hpp"
#include "methods/nearest.hpp"
#include "stages/stage_table.hpp"

namespace grid {
namespace {

void lay_out_bands(Design& design) {
  const JobSpec& job = design.job;
  const std::vector<std::string>& values = design.dataset.value_names;
  std::vector<std::string> further;
  for (auto stage = job.stages.rbegin(); stage != job.stages.rend(); ++stage)
    std::ranges::copy((*stage)->bands(), std::back_inserter(further));
  const BandLayout& layout = design.layout = {.channels = values.size(),
                                              .errors = job.uncertainty,
                                              .slopes = job.gradient ? design.dataset.frame.dims() : 0,
                                              .distances = !job.distance           ? 0
                                                           : job.known.has_steps() ? values.size()
                                                                                   : 1,
                                              .slopes_by_axis = job.known.has_steps(),
                                              .further = further.size()};
  std::vector<std::string>& names = design.band_names;
  names.resize(layout.count());
  for (size_t c = 0; c < values.size(); ++c) {
    const std::string prefix = values.size() == 1 ? "" : values[c] + "_";
    names[layout.value(c)] = values[c];
    if (layout.errors) names[layout.error(c)] = prefix + error_name(design.dataset.coding.kind);
    for (size_t a = 0; a < layout.slopes; ++a)
      names[layout.slope(c, a)] = fmt::format("{}dfd{}", prefix, "xyz"[a]);
    if (layout.distances > 0)
      names[layout.distance(c)] = layout.distances > 1 ? prefix + "distance" : "distance";
    for (size_t k = 0; k < further.size(); ++k) names[layout.further_band(c, k)] = prefix + further[k];
  }
}

/// A bound that has been merged with other readings is none any more.
std::shared_ptr<const std::map<Vec, BoundSide>> bounds_among(const Dataset& dataset, const ChannelSet& set) {
  if (dataset.bounds.empty() || dataset.coding.kind != ValueKind::Number) return nullptr;
  const size_t column = dataset.choices.empty() ? set.channels[0] : dataset.choices[set.channels[0]].column;
  std::map<std::pair<Vec, double>, int> read;
  for (const BoundedValue& bound : dataset.bounds) {
    if (bound.column == column && !std::isnan(bound.value))
      read[{dataset.frame.to_work(bound.position), bound.value}] = bound.side;
  }
  const auto sides = std::make_shared<std::map<Vec, BoundSide>>();
  set.sites->for_each_slice([&](const Points& slice) {
    for (size_t i = 0; i < slice.size(); ++i) {
      const auto found = read.find({Positions(slice.coords)[i], slice.values[0][i]});
      if (found != read.end()) sides->emplace(found->first.first, static_cast<BoundSide>(found->second));
    }
  });
  return sides;
}

std::vector<StagePtr> stages_in_work_units(std::vector<StagePtr> stages, const Frame& frame) {
  for (StagePtr& stage : stages) {
    Binder to_work{.convert = std::bind_front(&Frame::work_length, &frame)};
    const std::shared_ptr<Stage> own = stage->clone();
    own->bind(to_work);
    stage = own;
  }
  return stages;
}

LatticeHint lattice_for(const GridSpec& grid, const Frame& frame) {
  const Box nodes = node_box(grid);
  LatticeHint hint{frame.to_work(nodes),
                   {grid.spacing[0] * frame.axis_scale(0), grid.spacing[1] * frame.axis_scale(1)}};
  if (frame.keeps_axes() && !grid.turned) return hint;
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
std::shared_ptr<const NearestSites> lines_among(const Dataset& dataset) {
  const SourcePtr labelled =
      dataset.variables.empty()
          ? dataset.sites
          : std::ranges::max(dataset.variables, {}, [](const SourcePtr& own) { return own ? own->size() : 0; });
  return std::make_shared<NearestSites>(at_most(*labelled, kSurveyedWhole));
}

}  // namespace

Design::Design(JobSpec spec, Dataset data, const MemoryBudget& memory)
    : job(std::move(spec)), dataset(std::move(data)), budget(memory) {
  const Frame& frame = dataset.frame;
  Coverage& coverage = job.coverage;
  Binder to_work{.convert = std::bind_front(&Frame::work_length, &frame)};
  coverage.bind(to_work);
  job.method = job.method->in_work_units(to_work.convert);
  job.stages = stages_in_work_units(job.stages, frame);
  if (coverage.outlined() && frame.work_dims() == 3) {
    fail_usage("--{} needs a 2-D triangulation, which {} does not have; use --max-distance",
               coverage.max_edge ? "max-edge" : "outside nodata",
               frame.dims() == 3 ? "a 3-D job" : "a job on the whole globe");
  }
  const auto require_memory = std::bind_front(&MemoryBudget::require, budget);
  if (coverage.mask) mask = read_mask(*coverage.mask, frame.crs(), require_memory);
  if (coverage.within) mask = read_mask(*coverage.within, frame.crs(), require_memory);
  if (coverage.within && !mask->extent())
    fail("{}: --within needs polygons; for a raster use --mask", *coverage.within);
  if (job.drain && frame.dims() == 3) fail_usage("--drain is for terrain, and this job is 3-D");
  lay_out_bands(*this);
  origin = std::make_shared<Origin>(
      Origin{frame, dataset.sites, dataset.covariates, dataset.coding, waters_for(*this, remarks)});
  context = {.space = {frame.work_dims(), frame.sphere_radius()},
             .outside = coverage.outside,
             .max_edge = coverage.max_edge.value_or({kInfinity}).amount,
             .require_memory = std::bind_front(&MemoryBudget::require, budget)};
  if (!context.space.is_sphere()) context.space.stretch = frame.stretch();
  if (job.compare.group) lines = lines_among(dataset);
  if (coverage.faults || coverage.within) context.space.faults = faults_for(*this, remarks);
  if (coverage.breaklines) context.breaklines = breaklines_for(*this, remarks);
  if (!dataset.triangles.empty()) keep_triangles(*this);
}

void Design::align_lattice(const GridSpec& spec) {
  if (dataset.frame.work_dims() == 2) context.lattice = lattice_for(spec, dataset.frame);
}

Recipe Design::recipe() const {
  return Recipe::of(job.stages,
                    dataset.coding.picks && job.method->can().chooses ? nearest_method() : job.method);
}

Observations Design::observations_of(const ChannelSet& set) const {
  Observations data{.sites = set.sites,
                    .covariates = dataset.covariates ? dataset.covariates->specs().size() : 0,
                    .number = set.channels[0],
                    .bounds = bounds_among(dataset, set),
                    .lines = lines,
                    .origin = origin};
  const size_t channels = set.channels.size() * dataset.coding.components() + data.covariates;
  if (set.sites->channels() == channels) return data;
  return mapped(data, [channels](Points& points) { points.values.resize(channels); });  // without the label
}

std::vector<const Leaf*> Design::leaves() const {
  std::vector<const Leaf*> all;
  for (const ChannelSet& set : sets) set.recipe.list_leaves(all);
  return all;
}

std::string Design::value_name(size_t channel) const {
  const Steps& steps = dataset.steps;
  if (steps.labels.empty()) return dataset.value_names[channel];
  return steps.variables.empty() ? steps.variable : steps.variables[channel / steps.labels.size()];
}

Design Design::bare(const Recipe& part) const {
  Design own = *this;
  own.sets[0].recipe = part;
  own.mask = nullptr;
  own.layout = {.channels = 1};
  own.band_names.resize(1);
  return own;
}

void Design::for_each_part(const std::function<void(const Design&, std::span<const size_t>)>& visit) const {
  const size_t steps = dataset.steps.bands();
  if (steps <= kStepsAtOnce) return visit(*this, {});
  Design part = *this;
  for (size_t first = 0; first < steps; first += kStepsAtOnce) {
    part.layout.channels = std::min(kStepsAtOnce, steps - first);
    if (layout.distances > 0) part.layout.distances = part.layout.channels;
    std::vector<size_t> places;
    part.band_names.clear();
    for (size_t b = 0; b < part.layout.count(); ++b) {
      places.push_back(b / part.layout.channels * steps + first + b % part.layout.channels);
      part.band_names.push_back(band_names[places.back()]);
    }
    part.sets.clear();
    for (const ChannelSet& set : sets) {
      if (set.channels[0] >= first && set.channels[0] < first + kStepsAtOnce)
        part.sets.emplace_back(set).channels[0] -= first;
    }
    visit(part, places);
  }
}

void Design::hand_over_remarks(RunReport& report) {
  for (const auto list : {&RunReport::notes, &RunReport::warnings}) {
    for (std::string& remark : std::exchange(remarks.*list, {})) (report.*list).push_back(std::move(remark));
  }
}

Box Design::work_box(Box region) const {
  // All sets have the same stages.
  for (const ChannelSet& set : std::span(sets).first(std::min<size_t>(sets.size(), 1))) {
    for (const Recipe* node = &set.recipe; node->stage; node = node->parts.data()) {
      for (size_t a = 0; a < 3; ++a) {
        region.lo[a] -= node->stage->margin()[a];
        region.hi[a] += node->stage->margin()[a];
      }
    }
  }
  return dataset.frame.to_work(region);
}

double Design::bytes_per_site(const Leaf& leaf, bool for_grid) const {
  const SiteSource& sites = *leaf.data.sites;
  const SiteSource& stored = MappedSites::base_of(sites);
  const auto bytes_of = [](const SiteSource& own) {
    return 8.0 * static_cast<double>(own.dims() + own.channels());
  };
  const bool copies_sites = leaf.plan.method->can().on_mesh && leaf.plan.extends;
  return bytes_of(sites) * (copies_sites ? 2 : 1) + (&stored == &sites ? 0 : bytes_of(stored)) +
         working_bytes(job, *leaf.plan.method, sites.channels(),
                       !for_grid || !dataset.frame.keeps_axes() || job.gradient);
}

Design with_uncertainty(Design design) {
  design.job.uncertainty = true;
  design.job.stages =
      stages_in_work_units(parse_stages(design.job.given.set("uncertainty")), design.dataset.frame);
  lay_out_bands(design);
  return design;
}

}  // namespace grid
