#include "engine/design.hpp"

#include <map>
#include <utility>

#include "core/random.hpp"
#include "core/text.hpp"
#include "engine/grid_choice.hpp"
#include "engine/store/site_store.hpp"
#include "methods/blend.hpp"
#include "methods/mesh/delaunay.hpp"

namespace grid {
namespace {

/// Rewrites every option that is a length, also within a blend's parts: `respell(name, text)`.
Options with_lengths(Options options,
                     const std::function<std::string(const char*, const std::string&)>& respell) {
  for (const char* name : {"radius", "max-distance", "max-edge", "range", "smooth"}) {
    if (options.has(name)) options.set(name, respell(name, options.text(name)));
  }
  if (!options.has("parts")) return options;
  std::vector<BlendPart> parts = parse_parts(options);
  for (BlendPart& part : parts) part.options = with_lengths(part.options, respell);
  return options.set("parts", spell_parts(parts));
}

Coverage coverage_of(const Options& options) {
  Coverage coverage{.within_hull = options.has("outside") && !extends(options),
                    .max_distance = options.positive("max-distance").value_or(kInfinity),
                    .max_edge = options.positive("max-edge").value_or(kInfinity),
                    .log = options.has("log"),
                    .uncertainty = options.has("uncertainty"),
                    .gradient = options.has("gradient"),
                    .invert_mask = options.has("invert-mask")};
  if (coverage.invert_mask && !options.has("mask")) fail_usage("--invert-mask needs --mask");
  if (options.has("max-edge") && extends(options))
    fail_usage("--max-edge leaves gaps and --outside extend fills them; give one of the two");
  if (!options.has("clamp")) return coverage;
  const std::vector<std::string> ends = options.list("clamp");
  const auto end = [&](size_t i, double open) {
    return ends[i].empty() ? open : Options{{"clamp", ends[i]}}.numbers("clamp")[0];
  };
  if (ends.size() != 2 || (ends[0].empty() && ends[1].empty()))
    fail_usage("--clamp takes LO,HI, of which one may be empty, as in --clamp 0,");
  coverage.least = end(0, -kInfinity);
  coverage.greatest = end(1, kInfinity);
  if (coverage.least > coverage.greatest) fail_usage("--clamp: the lower limit is above the upper");
  return coverage;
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

std::vector<Breakline> breaklines_for(const Design& design) {
  const Dataset& dataset = design.dataset;
  if (design.channels() > 1) fail_usage("--breaklines carry one height, so they go with one --value");
  std::vector<Breakline> lines =
      read_breaklines(design.options.text("breaklines"), dataset.source_crs, dataset.frame.crs());
  for (Breakline& line : lines) {
    for (Vec& vertex : line) {
      if (design.coverage.log && vertex[2] <= 0)
        fail("--log needs values above zero, and a breakline has {}", vertex[2]);
      const Vec work = dataset.frame.to_work(Vec{vertex[0], vertex[1], 0});
      vertex = {work[0], work[1], design.coverage.log ? std::log(vertex[2]) : vertex[2]};
    }
  }
  return lines;
}

std::vector<std::string> band_names_of(const Design& design) {
  const std::vector<std::string>& values = design.dataset.value_names;
  std::vector<std::string> names = values;
  const auto own = [&](const std::string& value, const std::string& kind) {
    return values.size() == 1 ? kind : value + "_" + kind;
  };
  for (size_t c = 0; design.coverage.uncertainty && c < values.size(); ++c)
    names.push_back(own(values[c], "stderr"));
  for (size_t c = 0; design.coverage.gradient && c < values.size(); ++c) {
    for (size_t a = 0; a < design.dataset.frame.dims(); ++a)
      names.push_back(own(values[c], fmt::format("dfd{}", "xyz"[a])));
  }
  return names;
}

std::shared_ptr<const SiteSource> sites_with(const Dataset& dataset, const std::vector<size_t>& channels) {
  const SiteSource& all = *dataset.sites;
  Points kept{std::vector<Column>(all.dims()), std::vector<Column>(channels.size())};
  const std::string path = part_path(dataset.folder, channels[0]);
  std::optional<SegmentWriter> writer;
  if (!dataset.folder.empty()) writer.emplace(path, 1024);
  all.for_each_slice([&](const Points& slice) {
    for (size_t i = 0; i < slice.size(); ++i) {
      if (std::isnan(slice.values[channels[0]][i])) continue;
      for (size_t a = 0; a < slice.dims(); ++a) kept.coords[a].push_back(slice.coords[a][i]);
      for (size_t c = 0; c < channels.size(); ++c) kept.values[c].push_back(slice.values[channels[c]][i]);
    }
    if (writer)
      writer->append(
          Sites(std::exchange(kept, {std::vector<Column>(all.dims()), std::vector<Column>(channels.size())}),
                all.curve()));
  });
  if (!writer) return std::make_shared<Sites>(std::move(kept), all.curve());
  writer->commit();
  return std::make_shared<SiteStore>(std::vector{path}, all.dims(), channels.size(), all.curve());
}

void describe_method(const Design& design, RunReport& report) {
  MethodReport& method = report.method;
  const auto spelled = [&](const Part& part) {
    return user_options(part.plan.options, design.dataset.frame).command_line();
  };
  const bool alike = std::ranges::all_of(
      design.parts, [&](const Part& part) { return spelled(part) == spelled(design.parts[0]); });
  method.name = design.parts[0].plan.method->info.name;
  std::vector<std::string> options;
  std::vector<std::string> reasons;
  for (const Part& part : design.parts) {
    const std::string label = printable(design.dataset.value_names[part.channels[0]]) + ": ";
    if (part.plan.method != design.parts[0].plan.method) method.name = "auto";
    if (!alike || options.empty()) options.push_back((alike ? "" : label) + spelled(part));
    if (!part.plan.reason.empty()) reasons.push_back((design.parts.size() > 1 ? label : "") + part.plan.reason);
    method.details.insert(method.details.end(), part.plan.details.begin(), part.plan.details.end());
  }
  method.options = join(options, "; ");
  method.reason = join(reasons, "; ");
}

}  // namespace

bool Design::needs_distances(const Part& part) const {
  return coverage.max_distance < kInfinity || (coverage.uncertainty && !part.plan.has_errors);
}

bool Design::needs_outline(const Part& part) const {
  return !part.plan.method->on_mesh && (coverage.within_hull || coverage.max_edge < kInfinity);
}

double Design::bytes_per_site(const Part& part, bool for_grid) const {
  const double own = 8.0 * static_cast<double>(part.sites->dims() + part.channels.size());
  const auto needs = [&](const Method& method) {
    return method.bytes_to_fit(part.plan.options, part.channels.size()) +
           (for_grid && dataset.frame.keeps_axes() ? 0 : method.bytes_to_locate);
  };
  const bool copies_sites = part.plan.method->on_mesh && extends(part.plan.options);
  return own * (copies_sites ? 2 : 1) + needs(*part.plan.method) +
         (needs_distances(part) ? needs(chosen_method({{"method", "nearest"}})) : 0) +
         (needs_outline(part) ? needs(chosen_method({{"method", "tin"}})) : 0);
}

const Method& check_method_options(const Options& options) {
  const Options bare = with_lengths(options, [](const char* name, const std::string& text) {
    return exact_text(Length::parse(text, name).amount);
  });
  const Method& method = chosen_method(bare);
  if (method.check) method.check(bare);
  if (method.info.name == "poly" && options.has("anisotropy"))
    fail_usage("--anisotropy does not apply to --method poly, which uses no distances");
  coverage_of(bare);
  duplicates_rule(options);
  return method;
}

LoadRequest load_request(const Options& options, const Crs& target) {
  const Method& method = check_method_options(options);
  const bool extras = options.has("max-distance") || options.has("max-edge") || options.has("outside") ||
                      options.has("uncertainty");
  const bool outlined =
      options.has("max-edge") || options.has("breaklines") || (options.has("outside") && !extends(options));
  const bool may_triangulate = method.on_mesh || outlined || method.info.name == "auto";
  return {.options = options,
          .purpose = {.target = target},
          .prefers_sphere = method.info.worldwide && !outlined,
          .working_bytes_per_site =
              method.bytes_to_fit(options, std::max<size_t>(options.list("value").size(), 1)) +
              (may_triangulate ? kSeamBytesPerSite : method.bytes_to_locate) + (extras ? 160 : 0) +
              (options.list("value").size() > 1 ? 100 : 0)};
}

Design outline_design(Dataset dataset, const Options& options, const std::optional<GridSpec>& grid,
                      const MemoryBudget& budget) {
  Design design{.dataset = std::move(dataset), .options = options, .budget = budget};
  const Frame& frame = design.dataset.frame;
  design.options = with_lengths(options, [&](const char* name, const std::string& text) {
    return exact_text(frame.work_length(Length::parse(text, name), name));
  });
  design.coverage = coverage_of(design.options);
  if ((design.coverage.within_hull || options.has("max-edge")) && frame.work_dims() == 3) {
    fail_usage("--{} needs triangles, which {} has not; use --max-distance",
               options.has("max-edge") ? "max-edge" : "outside nodata",
               frame.dims() == 3 ? "a 3-D job" : "a job on the whole globe");
  }
  if (options.has("mask")) design.coverage.mask = read_mask(options.text("mask"), frame.crs());
  design.band_names = band_names_of(design);
  design.context.sphere_radius = frame.sphere_radius();
  design.context.require_memory = [budget](double bytes, std::string_view what) {
    budget.require(bytes, what);
  };
  design.context.describe = [frame](const Vec& work) { return describe_position(frame, work); };
  if (grid && frame.work_dims() == 2) design.context.lattice = lattice_for(*grid, frame);
  if (options.has("breaklines")) design.context.breaklines = breaklines_for(design);
  return design;
}

std::string part_path(const std::string& folder, size_t first_channel) {
  return fmt::format("{}/part-{}", folder, first_channel);
}

std::vector<Part> split_into_parts(const Dataset& dataset, bool each_alone) {
  const size_t channels = dataset.value_names.size();
  std::vector<std::uint64_t> gaps(channels);  // a hash of where each channel has none
  if (channels > 1 && !each_alone) {
    std::uint64_t site = 0;
    dataset.sites->for_each_slice([&](const Points& slice) {
      for (size_t c = 0; c < channels; ++c) {
        for (size_t i = 0; i < slice.size(); ++i)
          gaps[c] += std::isnan(slice.values[c][i]) ? scramble(site + i) : 0;
      }
      site += slice.size();
    });
  }
  std::vector<Part> parts;
  std::map<std::uint64_t, size_t> part_of;
  for (size_t c = 0; c < channels; ++c) {
    const auto [entry, is_new] = part_of.try_emplace(each_alone ? c : gaps[c], parts.size());
    if (is_new) parts.emplace_back();
    parts[entry->second].channels.push_back(c);
  }
  for (Part& part : parts) {
    part.sites =
        part.channels.size() == dataset.sites->channels() ? dataset.sites : sites_with(dataset, part.channels);
  }
  return parts;
}

void plan_design(Design& design, RunReport& report, const Progress& progress) {
  if (progress) progress("fitting", 0);
  design.parts = split_into_parts(design.dataset, chosen_method(design.options).per_channel);
  for (Part& part : design.parts) {
    part.plan = make_plan(*part.sites, design.options, design.context);
    if (design.needs_outline(part)) make_plan(*part.sites, {{"method", "tin"}});
    if (design.coverage.uncertainty) part.errors = calibrate_errors(*part.sites, part.plan, design.context);
  }
  describe_method(design, report);
}

Options user_options(const Options& planned, const Frame& frame) {
  Options options;
  for (const OptionInfo& option : option_table()) {
    const bool shapes_values = option.group == OptionGroup::Method || option.group == OptionGroup::Coverage;
    if (shapes_values && planned.has(option.name)) options.set(option.name, planned.text(option.name));
  }
  if (!frame.crs().geographic) return options;
  return with_lengths(options, [](const char*, const std::string& metres) { return metres + "m"; });
}

}  // namespace grid
