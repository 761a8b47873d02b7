#include "io/raster/preview.hpp"

#include <set>

#include "io/map/ground_view.hpp"
#include "io/raster/variables.hpp"

namespace grid {

using namespace carto;

namespace {

/// For the frames of all maps together.
constexpr Spot kRoom{1240, 1000};
constexpr double kLongestSide = 880;

/// Up to `most` of so many, evenly spread from the first to the last.
std::vector<size_t> spread(size_t count, size_t most) {
  std::vector<size_t> chosen;
  for (size_t i = 0; i < std::min(count, most); ++i)
    chosen.push_back(count <= most ? i : (i * (count - 1) + (most - 1) / 2) / (most - 1));
  return chosen;
}

/// As much of a raster as fits on a page.
struct ShownBands {
  std::vector<RasterVariable> variables;  ///< Each value is followed by its error, if it has one.
  std::vector<size_t> steps{0};
  size_t values = 0;
  size_t all_values = 0;

  explicit ShownBands(const RasterInfo& info) {
    const std::vector<RasterVariable> all = variables_of(info);
    const bool has_errors = all[0].error.has_value();
    const size_t most = info.spec.size[2] > 1        ? 1
                        : !info.steps.labels.empty() ? (has_errors ? 1 : 2)
                        : has_errors                 ? 3
                                                     : 6;
    for (const RasterVariable& variable : all) {
      if (variable.role != RasterVariable::Role::Value || all_values++ >= most) continue;
      variables.push_back(variable);
      if (variable.error) variables.push_back(all[*variable.error]);
      ++values;
    }
    // Of one map's further bands, a few; of its realisations, two.
    const size_t room = all_values > 1 || !info.steps.labels.empty() || info.spec.size[2] > 1 ? 0 : 6;
    for (const RasterVariable& variable : all) {
      if (variable.role >= RasterVariable::Role::Level && variable.role != RasterVariable::Role::Other &&
          variables.size() < room)
        variables.push_back(variable);
      if (variable.name == "sim2") break;
    }
    if (!info.steps.labels.empty()) steps = spread(info.steps.labels.size(), variables.size() > 1 ? 4 : 12);
  }
};

/// The levels are every `every`th multiple of the interval, and every `index`th is labelled.
struct LevelChoice {
  double every = 1;
  double index = 5;

  explicit LevelChoice(double levels) {
    constexpr double kMostLevels = 40;
    every = round_step(std::max(1.0, levels / kMostLevels));
    index = every * (levels / every <= 6 ? 1 : levels / every <= 12 ? 2 : 5);
  }
};

class Composer {
 public:
  Composer(const StagedRaster& raster, const std::map<size_t, std::vector<Contour>>& contours,
           const Setting<Ramp>& ramp)
      : raster_(raster),
        ramp_(ramp),
        info_(raster.info()),
        spec_(info_.spec),
        contours_(contours),
        shown_(info_),
        view_(spec_, parse_crs(info_.crs), info_.coords) {}

  Figure figure(const Setting<std::string>& title) {
    figure_.title = title && !title->empty() ? *title : default_title();
    figure_.subtitle = subtitle();
    if (!info_.steps.labels.empty()) {
      add_steps();
    } else if (is_cube()) {
      for (const RasterVariable& variable : shown_.variables) add_slices(variable);
    } else {
      add_maps();
    }
    figure_.scale = view_.scale(figure_.groups[0].rows[0][0].size[0]);
    if (figure_.groups[0].rows.size() > 1 && info_.steps.labels.empty())
      figure_.scale.remark += " on the levels";
    figure_.contour_key = intervals_.size() == 1 ? "contours every " + *intervals_.begin() : "contours";
    return std::move(figure_);
  }

 private:
  bool is_cube() const { return spec_.size[2] > 1; }

  std::string error_title() const { return info_.kind == ValueKind::Class ? "probability" : "standard error"; }

  /// Without the unit, which the legend gives.
  static std::string bare(const std::string& name) { return split_unit(name).first; }

  std::string default_title() const {
    if (!info_.subject.empty()) return bare(info_.subject);
    std::vector<std::string> names;
    for (const RasterVariable& variable : shown_.variables) {
      if (variable.role == RasterVariable::Role::Value) names.push_back(bare(variable.name));
    }
    const std::string title = join(names);
    return title.empty() ? "value" : title;
  }

  /// To a hundredth of a cell or so.
  std::string node_text(size_t axis, size_t node) const {
    const double place = spec_.node(axis, node);
    const double digits =
        std::floor(std::log10(std::abs(place) + 1e-300)) - std::floor(std::log10(spec_.spacing[axis])) + 3;
    return digits < 1 ? "0" : number_label(place, static_cast<int>(std::min(digits, 15.0)));
  }

  std::string level_text(size_t level) const {
    return fmt::format("{} = {}", view_.axis(2).title, node_text(2, level));
  }

  std::string subtitle() const {
    std::vector<std::string> parts;
    const size_t steps = info_.steps.labels.size();
    if (steps > shown_.steps.size())
      parts.push_back(fmt::format("{} of {} steps", shown_.steps.size(), grouped(steps)));
    if (shown_.all_values > shown_.values)
      parts.push_back(fmt::format("{} of {} values", shown_.values, grouped(shown_.all_values)));
    if (spec_.dims == 3 && (steps > 0 || !is_cube())) parts.push_back("at " + level_text(spec_.size[2] / 2));
    for (const auto& [key, value] : info_.metadata) {
      if (key == "SCATGRID_METHOD" && !value.empty()) parts.push_back("method " + value);
    }
    parts.push_back(view_.cell_text());
    if (view_.crs().known()) parts.push_back(view_.crs().name);
    return join(parts, " · ");
  }

  ColourScale::Kind scale_for(const RasterVariable& variable) const {
    using Kind = ColourScale::Kind;
    const bool is_error = variable.role == RasterVariable::Role::Error;
    if (variable.role == RasterVariable::Role::Probability || (is_error && info_.kind == ValueKind::Class))
      return Kind::Probabilities;
    if (is_error) return Kind::Errors;
    if (variable.kind != ValueKind::Number)
      return variable.kind == ValueKind::Angle ? Kind::Angles : Kind::Classes;
    if (ramp_ || !info_.is_difference) return static_cast<Kind>(*ramp_);
    // Heights above the ground are no difference worth the name unless some lie well below it.
    std::vector<double> values =
        raster_.read(variable.first, {{}, {spec_.size[0], spec_.size[1], 1}},
                     std::min<size_t>(spec_.size[0], 200), std::min<size_t>(spec_.size[1], 200));
    std::erase_if(values, [](double value) { return std::isnan(value); });
    return !values.empty() && std::ranges::min(values) < -0.1 * std::ranges::max(values) ? Kind::Differences
                                                                                         : Kind::Values;
  }

  /// For a band of `--quantiles`, `--exceed` or `--simulate`.
  static std::string further_title(const std::string& name) {
    if (name.starts_with("exceed_")) return "probability above " + name.substr(7);
    return name.starts_with("sim") ? "realisation " + name.substr(3) : name.substr(1) + " % quantile";
  }

  PanelGroup& add_group(const RasterVariable& variable) {
    const bool is_angle = variable.kind == ValueKind::Angle;
    const std::string name = variable.role == RasterVariable::Role::Error         ? error_title()
                             : variable.role == RasterVariable::Role::Probability ? "probability"
                             : variable.role == RasterVariable::Role::Level ? bare(shown_.variables[0].name)
                                                                            : bare(variable.name);
    return figure_.groups.emplace_back(PanelGroup{
        .kind = scale_for(variable),
        .legend_title = variable.unit.empty() || is_angle ? name : fmt::format("{} ({})", name, variable.unit),
        .class_names = info_.legend});
  }

  /// The room for each of `count` maps in so many columns, when each needs `beside` for its labels and legend.
  Spot room_for(size_t count, size_t columns, double beside, double height) const {
    const auto across = static_cast<double>(columns);
    const double down = std::ceil(static_cast<double>(count) / across);
    return {std::min(kLongestSide, (kRoom[0] - beside * (across - 1)) / across),
            std::min(kLongestSide, height / down)};
  }

  /// The number of columns that makes the maps largest; full rows are preferred.
  size_t best_columns(size_t count, double beside, double height) const {
    const auto merit = [&](size_t columns) {
      const Spot room = room_for(count, columns, beside, height);
      return std::min(room[0], room[1] / view_.aspect()) * (count % columns == 0 ? 1.15 : 1) *
             (1 + 0.03 * static_cast<double>(columns));
    };
    size_t best = 1;
    for (size_t columns = 2; columns <= count; ++columns) best = merit(columns) > merit(best) ? columns : best;
    return best;
  }

  /// The points within half a cell of a node along one axis, over two others.
  std::vector<Spot> points_near(size_t axis, size_t node, const std::array<size_t, 2>& over) const {
    std::vector<Spot> points;
    for (const Vec& point : info_.points) {
      const Spot ground = view_.position(point);
      const Vec p{ground[0], ground[1], point[2]};
      if (axis >= spec_.dims || std::abs(p[axis] - spec_.node(axis, node)) <= spec_.spacing[axis] / 2)
        points.push_back({p[over[0]], p[over[1]]});
    }
    return points;
  }

  void add_contours(Panel& panel, const RasterVariable& variable, size_t band) {
    const auto own = contours_.find(band);
    if (own == contours_.end() || own->second.empty()) return;
    const LevelChoice levels(own->second[0].levels);
    for (const Contour& contour : own->second) {
      panel.contours.push_back({contour.line, contour.level(), std::fmod(contour.multiple, levels.index) == 0});
    }
    if (own->second[0].interval == 0) return;
    intervals_.insert(number_label(own->second[0].interval * levels.every, 12) +
                      (variable.unit.empty() ? "" : " " + variable.unit));
  }

  Panel map(const RasterVariable& variable, size_t step, size_t level, const Spot& room, std::string title) {
    Panel panel = view_.panel(room);
    panel.title = std::move(title);
    Plane& plane = panel.plane;
    plane = {std::min(static_cast<size_t>(panel.size[0]), spec_.size[0]),
             std::min(static_cast<size_t>(panel.size[1]), spec_.size[1])};
    const size_t band = variable.band(step);
    plane.values =
        raster_.read(band, {{0, 0, level}, {spec_.size[0], spec_.size[1], 1}}, plane.width, plane.height);
    panel.points = points_near(2, level, {0, 1});
    for (const std::vector<Vec>& fault : info_.faults) {
      Polyline& line = panel.faults.emplace_back();
      for (const Vec& vertex : fault) line.push_back({vertex[0], vertex[1]});
    }
    add_contours(panel, variable, band);
    return panel;
  }

  void add_maps() {
    constexpr double kBeside = 190;
    const size_t count = shown_.variables.size();
    figure_.columns = count > 2 && count > shown_.values ? 2 : best_columns(count, kBeside, kRoom[1]);
    const Spot room = room_for(count, figure_.columns, kBeside, kRoom[1]);
    std::string value;
    for (const RasterVariable& variable : shown_.variables) {
      const bool is_error = variable.role == RasterVariable::Role::Error;
      if (!is_error)
        value =
            variable.role == RasterVariable::Role::Value ? bare(variable.name) : further_title(variable.name);
      const std::string title = count == 1          ? ""
                                : !is_error         ? value
                                : shown_.values > 1 ? error_title() + " of " + value
                                                    : error_title();
      add_group(variable).rows = {{map(variable, 0, 0, room, title)}};
    }
  }

  void add_steps() {
    constexpr double kBeside = 20;
    const size_t count = shown_.steps.size();
    const double height = kRoom[1] / static_cast<double>(shown_.variables.size());
    const size_t columns = best_columns(count, kBeside, height);
    const Spot room = room_for(count, columns, kBeside, height);
    for (const RasterVariable& variable : shown_.variables) {
      std::vector<Panel> panels;
      for (const size_t step : shown_.steps) {
        const std::string& label = info_.steps.labels[step];
        const bool is_plain = info_.steps.times.empty() && parse_number(label) && !info_.steps.axis.empty();
        panels.push_back(
            map(variable, step, spec_.size[2] / 2, room, is_plain ? info_.steps.axis + " " + label : label));
      }
      add_group(variable).rows = in_rows(std::move(panels), columns);
    }
  }

  /// Upright along `axis`, through the middle of the other.
  Panel section(size_t band, size_t axis, const Spot& size) const {
    const size_t other = 1 - axis;
    const size_t node = spec_.size[other] / 2;
    Panel panel{.title = fmt::format(
                    "section at {} = {}",
                    view_.crs().geographic ? std::array{"lon", "lat"}[other] : bare(view_.axis(other).title),
                    node_text(other, node)),
                .x = view_.axis(axis),
                .y = view_.axis(2),
                .size = size,
                .plane = {std::min(static_cast<size_t>(size[0]), spec_.size[axis]),
                          std::min(static_cast<size_t>(size[1]), spec_.size[2])},
                .points = points_near(other, node, {axis, 2})};
    Plane& plane = panel.plane;
    for (size_t row = plane.height; row-- > 0;) {
      Window line{{0, 0, (2 * row + 1) * spec_.size[2] / (2 * plane.height)}};
      line.first[other] = other == 1 ? spec_.size[1] - 1 - node : node;
      line.size[axis] = spec_.size[axis];
      std::vector<double> values =
          raster_.read(band, line, axis == 0 ? plane.width : 1, axis == 0 ? 1 : plane.width);
      if (axis == 1) std::ranges::reverse(values);
      plane.values.insert(plane.values.end(), values.begin(), values.end());
    }
    return panel;
  }

  /// Three levels, and below them two sections.
  void add_slices(const RasterVariable& variable) {
    const size_t count = std::min<size_t>(spec_.size[2], 3);
    const Spot middle{spec_.node(0, spec_.size[0] / 2), spec_.node(1, spec_.size[1] / 2)};
    const Range& x = view_.axis(0).range;
    const Range& y = view_.axis(1).range;
    std::vector<Panel> levels;
    for (size_t i = 0; i < count; ++i) {
      const size_t level = (2 * i + 1) * spec_.size[2] / (2 * count);
      Panel& panel = levels.emplace_back(
          map(variable, 0, level, {1050 / static_cast<double>(count), 460}, level_text(level)));
      panel.sections = {{{x[0], middle[1]}, {x[1], middle[1]}}, {{middle[0], y[0]}, {middle[0], y[1]}}};
    }
    const double width =
        std::max(240.0, std::floor((levels[0].size[0] + 17) * static_cast<double>(count) / 2) - 17);
    PanelGroup& group = add_group(variable);
    group.rows = in_rows(std::move(levels), count);
    std::vector<Panel>& sections = group.rows.emplace_back();
    for (const size_t axis : {0U, 1U}) sections.push_back(section(variable.first, axis, {width, 240}));
    sections[1].y.labelled = false;
  }

  const StagedRaster& raster_;
  Setting<Ramp> ramp_;
  const RasterInfo& info_;
  const GridSpec& spec_;
  const std::map<size_t, std::vector<Contour>>& contours_;
  ShownBands shown_;
  GroundView view_;
  Figure figure_;
  std::set<std::string> intervals_;  ///< Of the contours that are drawn, with their units.
};

bool is_svg(const std::string& path) {
  return extension(path) == ".svg";
}

}  // namespace

void check_preview_name(const std::string& path) {
  if (path != "-" && extension(path) != ".png" && !is_svg(path))
    fail_usage("--preview writes a PNG or an SVG; give it a name that ends in .png or .svg");
}

Preview::Preview(const WriteSettings& settings, const RasterInfo& info)
    : file_(*settings.preview), title_(settings.title), ramp_(settings.colours) {
  if (ramp_ && info.kind != ValueKind::Number)
    fail_usage("--colors does not apply to angles and classes, which have their own");
  if (!is_svg(file_.destination())) require_cairo();
  for (size_t a = 0; a < 2; ++a)
    pixel_[a] = static_cast<double>(info.spec.size[a]) * info.spec.spacing[a] / kLongestSide;
  const ShownBands shown(info);
  for (const RasterVariable& variable : shown.variables) {
    for (const size_t step : shown.steps) contours_.try_emplace(variable.band(step));
  }
}

void Preview::add(const Contour& contour) {
  const auto own = contours_.find(contour.band);
  if (own == contours_.end() || std::fmod(contour.multiple, LevelChoice(contour.levels).every) != 0) return;
  Polyline line = thinned(contour.line, pixel_);
  if (line.size() < 4 && std::abs(line[0][0] - line.back()[0]) < pixel_[0] &&
      std::abs(line[0][1] - line.back()[1]) < pixel_[1])
    return;
  own->second.push_back(
      {contour.band, contour.interval, contour.multiple, std::move(line), contour.levels, contour.offset});
}

void Preview::write(const StagedRaster& raster, std::vector<std::string>& warnings) const {
  const Figure figure = Composer(raster, contours_, ramp_).figure(title_);
  const Drawing drawing = draw_figure(figure);
  write_staged(file_, is_svg(file_.destination()) ? svg_of(drawing, figure.title, true) : png_of(drawing));
  const std::string label = is_svg(file_.destination()) ? "" : undrawable_label(drawing);
  if (label.empty()) return;
  warnings.push_back(fmt::format("{}: a PNG cannot show the script of '{}' properly; write the preview as .svg",
                                 file_.destination(), printable(label, 80)));
}

}  // namespace grid
