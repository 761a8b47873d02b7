#include "io/map/figure.hpp"

#include <algorithm>
#include <cmath>

#include "core/text.hpp"

namespace grid::carto {
namespace {

constexpr double kMargin = 24;
constexpr double kPanelTitle = 24;
constexpr double kPanelGap = 12;
constexpr double kGroupGap = 28;
constexpr double kKeyRow = 24;

ColourScale scale_of(const PanelGroup& group) {
  std::vector<const Plane*> planes;
  for (const auto& row : group.rows) {
    for (const Panel& panel : row) planes.push_back(&panel.plane);
  }
  return {group.kind, group.legend_title, planes, group.class_names};
}

/// Where the parts of a group lie, from its upper left corner.
class GroupLayout {
 public:
  explicit GroupLayout(const PanelGroup& group) : scale_(scale_of(group)) {
    for (const auto& row : group.rows)
      indent_ = std::max(indent_, Axes(row[0].x, row[0].y, row[0].size).left_margin());
    for (const auto& row : group.rows) add_row(row);
    legend_ = {size_[0] + 18, panels_[0].second.frame().top};
    frames_height_ = panels_.back().second.frame().bottom() - legend_[1];
    const Spot legend = scale_.legend_size(frames_height_);
    size_ = {legend_[0] + legend[0], std::max(size_[1], legend_[1] + legend[1] + 6)};
  }

  const Spot& size() const { return size_; }
  /// From the left edge to the first frame.
  double indent() const { return indent_; }

  void draw(Drawing& drawing, const Spot& corner) const {
    for (auto [panel, axes] : panels_) {
      axes.move_to({corner[0] + axes.frame().left, corner[1] + axes.frame().top});
      const Rectangle& frame = axes.frame();
      draw_panel(drawing, *panel, axes, scale_);
      if (panel->title.empty()) continue;
      const double room = panels_.size() == 1 ? size_[0] - indent_ : frame.width + kPanelGap;
      drawing.add(Label{fitted(panel->title, room, 14), {frame.left, frame.top - 13}, 14});
    }
    scale_.draw_legend(drawing, {corner[0] + legend_[0], corner[1] + legend_[1]}, frames_height_);
  }

 private:
  void add_row(const std::vector<Panel>& row) {
    const double top = size_[1] + (panels_.empty() ? 0 : kPanelGap) + (row[0].title.empty() ? 0 : kPanelTitle);
    double left = indent_;
    for (const Panel& panel : row) {
      Axes axes(panel.x, panel.y, panel.size);
      if (&panel != row.data()) left += axes.left_margin();
      axes.move_to({left, top});
      left = axes.frame().right() + axes.right_margin();
      size_ = {std::max(size_[0], left), std::max(size_[1], axes.frame().bottom() + axes.bottom_margin())};
      left += kPanelGap;
      panels_.emplace_back(&panel, std::move(axes));
    }
  }

  ColourScale scale_;
  std::vector<std::pair<const Panel*, Axes>> panels_;
  Spot size_{};
  Spot legend_{};
  double indent_ = 0;
  double frames_height_ = 0;
};

/// The scale bar and the meaning of each symbol, in lines that wrap.
class Key {
 public:
  Key(Drawing& drawing, const Spot& start, double right)
      : drawing_(drawing), left_(start[0]), right_(right), next_(start) {}

  void add_scale_bar(const GroundScale& scale, double map_width) {
    if (!std::isnormal(scale.per_pixel)) return;
    const double length = round_step(scale.per_pixel * std::clamp(map_width / 8, 40.0, 90.0));
    const bool in_km = scale.unit == "m" && length >= 1000;
    const std::string unit = in_km ? "km" : scale.unit.empty() ? length == 1 ? "unit" : "units" : scale.unit;
    const double width = length / scale.per_pixel;
    const auto [x, y] = add(width, number_label(in_km ? length / 1000 : length) + " " + unit + scale.remark);
    drawing_.add(Patch{Rectangle{x, y - 3, width / 2, 6}.outline(), kInk});
    drawing_.add(Strokes{{Rectangle{x, y - 3, width, 6}.outline()}});
  }

  void add_line(const std::string& text, Strokes strokes) {
    const auto [x, y] = add(22, text);
    strokes.lines = {{{x, y}, {x + 22, y}}};
    drawing_.add(std::move(strokes));
  }

  void add_point(const std::string& text) {
    const auto [x, y] = add(6, text);
    draw_points(drawing_, {{x + 3, y}}, 2.4);
  }

  void add_swatch(const std::string& text, const Paint& paint) {
    const auto [x, y] = add(14, text);
    const Polyline outline = Rectangle{x, y - 6, 14, 12}.outline();
    drawing_.add(Patch{outline, paint});
    drawing_.add(Strokes{{outline}, kFaintInk, 0.5});
  }

  double bottom() const { return next_[1] + (next_[0] > left_ ? 8 : -kKeyRow); }

 private:
  /// Writes the text, and returns the place of its symbol.
  Spot add(double symbol_width, const std::string& text) {
    const double width = symbol_width + 7 + text_width(text, kTickText);
    if (next_[0] > left_ && next_[0] + width > right_) next_ = {left_, next_[1] + kKeyRow};
    const Spot place = next_;
    const double start = place[0] + symbol_width + 7;
    drawing_.add(
        Label{fitted(text, right_ - start, kTickText), {start, place[1]}, kTickText, Anchor::Start, kFaintInk});
    next_[0] += width + 26;
    return place;
  }

  Drawing& drawing_;
  double left_;
  double right_;
  Spot next_;
};

/// Returns where it ends.
double draw_key(Drawing& drawing, const Figure& figure, const Spot& start, double right) {
  const auto any_panel = [&](const auto& has) {
    return std::ranges::any_of(figure.groups, [&](const PanelGroup& group) {
      return std::ranges::any_of(group.rows, [&](const auto& row) { return std::ranges::any_of(row, has); });
    });
  };
  Key key(drawing, start, right);
  key.add_scale_bar(figure.scale, figure.groups[0].rows[0][0].size[0]);
  if (any_panel([](const Panel& p) { return !p.points.empty(); })) key.add_point("data point");
  if (any_panel([](const Panel& p) { return !p.contours.empty(); }))
    key.add_line(figure.contour_key, {{}, kContourPaint, 1});
  if (any_panel([](const Panel& p) { return !p.faults.empty(); }))
    key.add_line("fault", {{}, kFaultPaint, 1.8});
  if (any_panel([](const Panel& p) { return !p.sections.empty(); }))
    key.add_line("section", {{}, kInk, 0.8, true});
  const auto is_blank = [](double value) { return std::isnan(value); };
  if (any_panel([&](const Panel& p) { return std::ranges::any_of(p.plane.values, is_blank); }))
    key.add_swatch("no value", kNoValue);
  return key.bottom();
}

/// Breaks at spaces into at most two lines. Returns where they end.
double draw_heading(Drawing& drawing, Label label, double width) {
  const std::string text = drawable(label.text);
  const auto fits = [&](size_t end) {
    return text_width(text.substr(0, end), label.size, label.bold) <= width;
  };
  size_t end = text.size();
  while (end != std::string::npos && end > 0 && !fits(end)) end = text.rfind(' ', end - 1);
  if (end == std::string::npos || end == 0) end = text.size();
  for (const std::string& line : {text.substr(0, end), text.substr(std::min(end + 1, text.size()))}) {
    if (line.empty()) continue;
    label.text = fitted(line, width, label.size, label.bold);
    label.place[1] += 0.7 * label.size;
    drawing.add(label);
    label.place[1] += 0.7 * label.size;
  }
  return std::ceil(label.place[1]);
}

}  // namespace

Drawing draw_figure(const Figure& figure) {
  const std::vector<GroupLayout> layouts(figure.groups.begin(), figure.groups.end());
  const size_t columns = std::min(figure.columns, layouts.size());
  // Frames line up within a column: each has the greatest indent, and the greatest width beyond it.
  std::vector<double> indents(columns);
  std::vector<double> widths(columns);
  for (size_t g = 0; g < layouts.size(); ++g) {
    indents[g % columns] = std::max(indents[g % columns], layouts[g].indent());
    widths[g % columns] = std::max(widths[g % columns], layouts[g].size()[0] - layouts[g].indent());
  }
  const bool headed = !figure.title.empty();
  const double margin = headed ? kMargin : 8;
  std::vector<double> frames;
  double right = margin - kGroupGap;
  for (size_t c = 0; c < columns; ++c) {
    frames.push_back(right + kGroupGap + indents[c]);
    right = frames[c] + widths[c];
  }
  if (headed) right = std::max(right, frames[0] + 420);

  Drawing drawing;
  double top = margin;
  if (headed) {
    top = draw_heading(drawing, {.text = figure.title, .place = {frames[0], top - 4}, .size = 21, .bold = true},
                       right - frames[0]);
    top = 14 + draw_heading(drawing, {.text = figure.subtitle, .place = {frames[0], top}, .paint = kFaintInk},
                            right - frames[0]);
  }
  double bottom = top;
  for (size_t g = 0; g < layouts.size(); ++g) {
    if (g > 0 && g % columns == 0) top = bottom + 18;
    layouts[g].draw(drawing, {frames[g % columns] - layouts[g].indent(), top});
    bottom = std::max(bottom, top + layouts[g].size()[1]);
  }
  bottom = draw_key(drawing, figure, {frames[0], bottom + 20}, right);
  drawing.size = {std::ceil(right + margin), std::ceil(bottom + margin)};
  return drawing;
}

std::vector<std::vector<Panel>> in_rows(std::vector<Panel> panels, size_t columns) {
  std::vector<std::vector<Panel>> rows;
  for (size_t i = 0; i < panels.size(); ++i) {
    if (i % columns == 0) rows.emplace_back();
    panels[i].y.labelled = i % columns == 0;
    panels[i].x.labelled = i / columns == (panels.size() - 1) / columns;
    rows.back().push_back(std::move(panels[i]));
  }
  return rows;
}

}  // namespace grid::carto
