#include "engine/lines.hpp"

#include <map>
#include <numeric>
#include <set>
#include <utility>

#include "core/sampling.hpp"
#include "core/text.hpp"
#include "engine/cropping.hpp"
#include "engine/grid_choice.hpp"
#include "engine/preparation.hpp"
#include "methods/faults/tidying.hpp"
#include "methods/idw.hpp"
#include "methods/lattice/cut_plate.hpp"
#include "methods/tin.hpp"

namespace grid {
namespace {

void mark_crossings(std::vector<Breakline>& lines, double tolerance);

/// A line without heights takes those of the lines that it crosses. Between two contours it slopes evenly.
void take_heights_of_crossings(std::vector<Breakline>& lines, const std::vector<Breakline>& known) {
  const bool are_contours = std::ranges::count(find_contours(known), true) > 0;
  mark_crossings(lines, kInfinity);
  std::map<std::pair<double, double>, double> heights;
  for (const Breakline& line : lines) {
    for (const auto& [x, y, z] : line) {
      if (!std::isnan(z)) heights[{x, y}] = z;
    }
  }
  for (Breakline& line : lines) {
    if (!std::isnan(line[0][2])) continue;
    std::vector<double> way(line.size());
    std::optional<size_t> last;
    for (size_t v = 0; v < line.size(); ++v) {
      if (v > 0) way[v] = way[v - 1] + std::hypot(line[v][0] - line[v - 1][0], line[v][1] - line[v - 1][1]);
      const auto found = heights.find({line[v][0], line[v][1]});
      if (found == heights.end()) continue;
      line[v][2] = found->second;
      for (size_t k = last.value_or(v) + 1; last && are_contours && k < v && way[v] > way[*last]; ++k)
        line[k][2] = std::lerp(line[*last][2], line[v][2], (way[k] - way[*last]) / (way[v] - way[*last]));
      last = v;
    }
  }
}

/// Gives the vertices that have no height that of the surface through the points and the other lines. Returns
/// how many lines had none.
size_t drape(std::vector<Breakline>& lines, const Design& design) {
  std::vector<Breakline> known;
  std::ranges::copy_if(lines, std::back_inserter(known),
                       [](const Breakline& line) { return !std::isnan(line[0][2]); });
  const size_t count = lines.size() - known.size();
  if (count > 0 && !known.empty()) take_heights_of_crossings(lines, known);
  std::vector<Column> at(2);
  std::vector<double*> heights;
  for (Breakline& line : lines) {
    for (Vec& vertex : line) {
      if (!std::isnan(vertex[2])) continue;
      for (size_t a = 0; a < 2; ++a) at[a].push_back(vertex[a]);
      heights.push_back(&vertex[2]);
    }
  }
  for (const MethodPtr& method : {tin_method(), idw_method()}) {
    if (std::ranges::none_of(heights, [](const double* height) { return std::isnan(*height); })) return count;
    const SourcePtr sites = mapped_sites(design.dataset.sites->load(), [&](Points& points) {
      points.values.resize(1);
      points.errors.clear();
      for (double& value : points.values[0]) value = design.job.read.log ? std::log(value) : value;
    });
    try {
      const FitContext context{.space = design.context.space,
                               .breaklines = method->can().breaklines ? known : std::vector<Breakline>()};
      const Column found = evaluate_scattered(*method->fit(*sites, context), at)[0];
      for (size_t i = 0; i < found.size(); ++i) *heights[i] = std::isnan(*heights[i]) ? found[i] : *heights[i];
    } catch (const DataError&) {
      continue;  // they make no triangle
    }
  }
  if (std::ranges::any_of(heights, [](const double* height) { return std::isnan(*height); }))
    fail(
        "{}: a line without heights runs through a fault block without points, so no heights can be found for "
        "it; give the line heights",
        *design.job.coverage.breaklines);
  return count;
}

/// Gives both lines a vertex wherever they meet at unequal heights.
void mark_crossings(std::vector<Breakline>& lines, double tolerance) {
  Box box;
  for (const Breakline& line : lines) {
    for (const Vec& vertex : line) box.add(Vec{vertex[0], vertex[1], 0});
  }
  const SegmentIndex index(segments_of(lines), box);
  const std::vector<Segment>& segments = index.segments();
  const auto height = [&](const Segment& s, double share) {
    return std::lerp(lines[s.line][s.vertex][2], lines[s.line][s.vertex + 1][2], share);
  };
  std::map<std::pair<std::uint32_t, std::uint32_t>, std::map<double, Vec>>
      added;  // by line and vertex, then by share
  const auto meet = [&](const Segment& first, const Segment& second, Xy p) {
    const std::array shares{first.share_nearest(p), second.share_nearest(p)};
    if (std::abs(height(first, shares[0]) - height(second, shares[1])) <= tolerance) return;
    for (const auto& [own, share] : {std::pair{first, shares[0]}, {second, shares[1]}}) {
      if (p != own.a && p != own.b) added[{own.line, own.vertex}][share] = {p.x, p.y, height(own, share)};
    }
  };
  for (std::uint32_t s = 0; s < segments.size(); ++s) {
    const Segment& own = segments[s];
    index.for_each_along(own.a, own.b, [&](std::uint32_t t) {
      const Segment& other = segments[t];
      const int from = orientation(own.a, own.b, other.a);
      const int to = orientation(own.a, own.b, other.b);
      for (const auto& [end, side] : {std::pair{other.a, from}, {other.b, to}}) {
        if (side == 0 && dot(end - own.a, end - own.b) < 0) meet(own, other, end);
      }
      if (t > s && from * to < 0 &&
          orientation(other.a, other.b, own.a) * orientation(other.a, other.b, own.b) < 0)
        meet(own, other, own.at(own.share_met(other.a, other.b)));
      return true;
    });
  }
  for (auto entry = added.rbegin(); entry != added.rend(); ++entry) {
    Breakline& line = lines[entry->first.first];
    auto place = line.begin() + entry->first.second;
    for (const auto& vertex : entry->second) place = line.insert(place + 1, vertex.second);
  }
}

/// Where lines meet, all take the mean of their heights, unless these differ by more than `most`.
void reconcile(std::vector<Breakline>& lines, double tolerance, double most, const Design& design,
               RunReport& report) {
  mark_crossings(lines, tolerance);
  std::map<std::pair<double, double>, std::pair<double, double>> ranges;
  for (const Breakline& line : lines) {
    for (const auto& [x, y, z] : line) {
      auto& [least, greatest] = ranges.try_emplace({x, y}, z, z).first->second;
      std::tie(least, greatest) = std::pair(std::min(least, z), std::max(greatest, z));
    }
  }
  const auto shown = [&](double height) { return design.job.read.log ? std::exp(height) : height; };
  std::uint64_t count = 0;
  double widest = 0;
  for (const auto& [place, range] : ranges) {
    if (range.second - range.first > most) {
      fail("breaklines cross at {} with unequal heights, {:.7g} and {:.7g}; give both the same height there",
           describe_position(design.dataset.frame, {place.first, place.second, 0}), shown(range.first),
           shown(range.second));
    }
    count += range.second - range.first > tolerance ? 1 : 0;
    widest = std::max(widest, shown(range.second) - shown(range.first));
  }
  if (count == 0) return;
  for (Breakline& line : lines) {
    for (auto& [x, y, z] : line) z = std::midpoint(ranges[{x, y}].first, ranges[{x, y}].second);
  }
  report.notes.push_back(
      fmt::format("breaklines meet with heights up to {:.3g} apart at {}, and take their mean there", widest,
                  counted(count, "place")));
}

}  // namespace

std::vector<DrawnLine> in_work_coordinates(const Design& design, const std::string& path,
                                           std::string_view option, RunReport& report) {
  const Frame& frame = design.dataset.frame;
  if (frame.work_dims() == 3) {
    fail_usage("--{} are lines on a map, and {}", option,
               frame.dims() == 3
                   ? "this job is 3-D"
                   : "the points cover too much of the globe for one; choose a projection with --to-crs");
  }
  const JobSpec& job = design.job;
  std::vector<DrawnLine> lines = path != kInMemory    ? std::vector<DrawnLine>()
                                 : option == "faults" ? job.own_faults
                                                      : job.own_breaklines;
  for (const std::string_view file : split(path, '\n')) {
    if (file == kInMemory) continue;
    std::ranges::move(read_lines(std::string(file), option, design.dataset.source_crs, frame.crs(), report,
                                 option == "breaklines" ? *job.coverage.breaklines_where : ""),
                      std::back_inserter(lines));
  }
  for (DrawnLine& line : lines) {
    for (Vec& vertex : line.vertices) {
      const Vec work = frame.to_work(Vec{vertex[0], vertex[1], 0});
      vertex = {work[0], work[1], vertex[2]};
    }
  }
  return lines;
}

std::shared_ptr<const Faults> faults_for(const Design& design, RunReport& report) {
  const Coverage& coverage = design.job.coverage;
  const std::string& path = *coverage.faults;
  FaultLines drawn;
  if (coverage.within) {
    for (DrawnLine& shore : in_work_coordinates(design, *coverage.within, "within", report)) {
      for (Vec& vertex : shore.vertices) vertex[2] = 0;
      if (shore.vertices.front() != shore.vertices.back()) shore.vertices.push_back(shore.vertices.front());
      drawn.lines.push_back(std::move(shore.vertices));
    }
  }
  if (!coverage.faults) return tidy_faults(std::move(drawn), *design.dataset.sites);
  for (auto& [kind, line, feature, name] : in_work_coordinates(design, path, "faults", report)) {
    for (Vec& vertex : line) vertex[2] = 0;
    if (kind != DrawnLine::Kind::Plain && line.front() != line.back()) line.push_back(line.front());
    if (kind == DrawnLine::Kind::Outline || (kind == DrawnLine::Kind::Hole && drawn.polygons.empty()))
      drawn.polygons.emplace_back();
    (kind == DrawnLine::Kind::Plain ? drawn.lines : drawn.polygons.back()).push_back(std::move(line));
  }
  auto faults = tidy_faults(drawn, *design.dataset.sites);
  if (!faults) {
    report.warnings.push_back(
        path + ": no fault passes among the points, so they change nothing; check their coordinate system");
    return nullptr;
  }
  if (faults->lines().polygons.empty()) return faults;
  std::uint64_t inside = 0;
  design.dataset.sites->for_each_slice([&](const Points& slice) {
    inside += static_cast<std::uint64_t>(std::ranges::count(faults->blocks_of(slice.coords), Faults::kNoBlock));
  });
  if (inside == design.dataset.sites->size()) {
    report.notes.push_back(path +
                           ": all the points lie inside its polygons, so these are taken as a shoreline, not "
                           "as faults; --within does the same, and also leaves the outside empty");
    for (std::vector<Line>& rings : std::exchange(drawn.polygons, {}))
      std::ranges::move(rings, std::back_inserter(drawn.lines));
    return tidy_faults(std::move(drawn), *design.dataset.sites);
  }
  if (inside > 0)
    report.notes.push_back(
        fmt::format("not used, as they lie inside a fault's polygon: {}", counted(inside, "point")));
  return faults;
}

std::vector<Breakline> breaklines_for(const Design& design, RunReport& report) {
  const Coverage& coverage = design.job.coverage;
  std::string path = *coverage.breaklines;
  std::ranges::replace(path, '\n', ',');
  const bool log = design.job.read.log;
  if (design.layout.channels > 1 && !(coverage.breakline_value && design.job.known.has_steps()))
    fail_usage(
        "--breaklines hold only one height per vertex; choose one --value or, for a series, give "
        "--breakline-value");
  std::vector<Breakline> lines;
  Box drawn;
  for (DrawnLine& line : in_work_coordinates(design, *coverage.breaklines, "breaklines", report)) {
    const bool has_none = std::isnan(line.vertices[0][2]);
    if (!has_none && !coverage.breakline_value && design.job.read.above) {
      fail_usage(
          "{}: --above changes the points' heights, but not those of the breaklines; give --breakline-value or "
          "lines without heights, or grid without --above and subtract the ground from the result",
          path);
    }
    for (Vec& vertex : line.vertices) {
      if (!coverage.breakline_value && (std::isnan(vertex[2]) != has_none || std::isinf(vertex[2])))
        fail("{}: breakline {} has a vertex without a position or height", path, lines.size() + 1);
      const double height = coverage.breakline_value.value_or(vertex[2]);
      if (log && height <= 0) fail("--log needs values above zero, and a breakline has {}", height);
      if (!std::isnan(height)) drawn.add(Vec{0, 0, height});
      vertex[2] = log && !coverage.breakline_value ? std::log(height) : height;
    }
    lines.push_back(std::move(line.vertices));
  }
  if (coverage.breakline_value) return lines;
  const size_t draped = drape(lines, design);
  if (draped > 0)
    report.notes.push_back(
        fmt::format("{}: {} without heights, draped on the other heights", path, counted(draped, "line")));

  const auto [low, high] = std::ranges::minmax(at_most(*design.dataset.sites, 10'000)->values(0));
  double least = log ? std::log(low) : low;
  double greatest = log ? std::log(high) : high;
  const double room = 2 * std::max(high - low, drawn.extent(2) / 8);
  const bool has_contours = std::ranges::count(find_contours(lines), true) > 0;
  if (!drawn.empty() && high > low && !has_contours &&
      (drawn.lo[2] < low - room || drawn.hi[2] > high + room)) {
    report.warnings.push_back(
        fmt::format("{}: its heights, {:.6g} to {:.6g}, lie far outside the points' {:.6g} to {:.6g}; check "
                    "their unit and sign, or give --breakline-value",
                    path, drawn.lo[2], drawn.hi[2], low, high));
  }
  for (const Breakline& line : lines) {
    for (const Vec& vertex : line)
      std::tie(least, greatest) = std::pair(std::min(least, vertex[2]), std::max(greatest, vertex[2]));
  }
  // Draped lines are straight between their vertices, and so can be far apart where they cross.
  reconcile(lines, 1e-6 * (greatest - least) + 1e-12 * std::abs(greatest),
            draped > 0 ? kInfinity : 0.1 * (greatest - least), design, report);
  // Lines are draped and reconciled on the scale on which they will be interpolated.
  for (Breakline& line : lines) {
    for (Vec& vertex : line) vertex[2] = log ? std::exp(vertex[2]) : vertex[2];
  }
  return lines;
}

namespace {

void warn_at(const Design& design, const std::vector<Column>& work, RunReport& report) {
  const Faults& faults = *design.context.space.faults;
  std::set<std::uint32_t> known{Faults::kNoBlock};
  design.dataset.sites->for_each_slice([&](const Points& slice) {
    std::uint32_t last = Faults::kNoBlock;
    for (const std::uint32_t block : faults.blocks_of(slice.coords)) {
      if (block != std::exchange(last, block)) known.insert(block);
    }
  });
  std::uint32_t hint = Mesh::kNone;
  for (const Breakline& line : design.context.breaklines) {
    for (const Vec& vertex : line) known.insert(faults.block_of(xy_of(vertex), hint));
  }
  const Array<std::uint32_t> blocks = faults.blocks_of(work);
  std::vector<Vec> examples;
  const auto is_shown = [&](const Vec& position) {
    const Vec p = design.dataset.frame.from_work(position);
    char is_inside = 1;
    if (design.mask) design.mask->test({{p.data(), &p[1], nullptr}, 1}, &is_inside);
    return (is_inside != 0) != design.job.coverage.invert_mask;
  };
  for (size_t i = 0; i < blocks.size(); ++i) {
    if (!known.contains(blocks[i]) && is_shown(Positions(work)[i]) && known.insert(blocks[i]).second)
      examples.push_back(Positions(work)[i]);
  }
  if (examples.empty()) return;
  report.warnings.push_back(fmt::format(
      "the faults cut off {} without any point, as at {}; {} empty", counted(examples.size(), "block"),
      describe_position(design.dataset.frame, examples[0]), examples.size() == 1 ? "it is" : "they are"));
}

}  // namespace

void warn_of_empty_blocks(const Design& design, std::vector<Column> at, RunReport& report) {
  if (!design.context.space.faults) return;
  design.dataset.frame.to_work(at);
  warn_at(design, at, report);
}

void warn_of_empty_blocks(const Design& design, const GridSpec& spec, RunReport& report) {
  if (!design.context.space.faults) return;
  // Some of all the nodes, and those nearest to each block's own landmarks.
  const std::array axes{spec.raster_axis(0, 0, spec.size[0]), spec.raster_axis(1, 0, spec.size[1])};
  std::vector<Column> at(2);
  for (size_t row = 0; row < spec.size[1]; row += spec.size[1] / 200 + 1) {
    for (size_t column = 0; column < spec.size[0]; column += spec.size[0] / 200 + 1) {
      at[0].push_back(axes[0][column]);
      at[1].push_back(axes[1][row]);
    }
  }
  const std::vector<Column> landmarks = design.context.space.faults->landmarks();
  const Box nodes = node_box(spec);
  for (size_t i = 0; i < landmarks[0].size(); ++i) {
    const Vec p = design.dataset.frame.from_work(Positions(landmarks)[i]);
    for (size_t a = 0; a < 2 && nodes.squared_gap(p) == 0; ++a)
      at[a].push_back(nodes.lo[a] + std::round((p[a] - nodes.lo[a]) / spec.spacing[a]) * spec.spacing[a]);
  }
  warn_of_empty_blocks(design, std::move(at), report);
}

void note_cropped_breaklines(const Design& design, const GridSpec& spec, RunReport& report) {
  Box lines;
  for (const Breakline& line : design.context.breaklines) {
    for (const Vec& vertex : line) lines.add(design.dataset.frame.from_work(Vec{vertex[0], vertex[1], 0}));
  }
  const auto extent = design.context.breaklines.empty() ? std::nullopt : std::optional(lines);
  remark_on_cropping(design.job, spec, design.dataset.frame.crs(), extent, design.mask.get(), report);
}

std::vector<std::vector<Vec>> faults_to_draw(const Design& design, const GridSpec& spec) {
  if (!design.context.space.faults) return {};
  const Frame& frame = design.dataset.frame;
  const Box map = frame.to_work(node_box(spec));
  std::vector<Line> lines = design.context.space.faults->lines().all();
  const auto shorten = [&](Vec& end, const Vec& before) {
    const double reach = std::sqrt(map.squared_reach(before)) + 0.1 * map.diagonal();
    const Xy way = xy_of(end) - xy_of(before);
    if (norm(way) > reach) end = {before[0] + reach * unit(way).x, before[1] + reach * unit(way).y, 0};
  };
  for (Line& line : lines) {
    shorten(line.front(), line[1]);
    shorten(line.back(), line[line.size() - 2]);
    for (Vec& vertex : line) vertex = frame.from_work(vertex);
  }
  return lines;
}

}  // namespace grid
