#include "io/map/panel.hpp"

#include <algorithm>

#include "core/angles.hpp"

namespace grid::carto {
namespace {

constexpr double kContourText = 11;

double distance(const Spot& a, const Spot& b) {
  return std::hypot(a[0] - b[0], a[1] - b[1]);
}

/// Writes levels along the lines, where these run straight and no other label is near.
class ContourLabels {
 public:
  explicit ContourLabels(const Rectangle& frame) : frame_(frame) {}

  void offer(const Polyline& line, const std::string& text) {
    const double width = text_width(text, kContourText) + 6;
    std::vector<double> run{0};
    for (size_t i = 1; i < line.size(); ++i) run.push_back(run.back() + distance(line[i - 1], line[i]));
    if (run.back() < 4 * width) return;
    const auto at = [&](double length) {
      const auto i = static_cast<size_t>(std::ranges::lower_bound(run, length) - run.begin());
      const double share = (length - run[i - 1]) / (run[i] - run[i - 1]);
      return Spot{std::lerp(line[i - 1][0], line[i][0], share), std::lerp(line[i - 1][1], line[i][1], share)};
    };
    double start = std::min(run.back() / 2 - width / 2, 120.0);
    while (start + width < run.back())
      start += try_between(at(start), at(start + width), width, text) ? 420 : 8;
  }

  const std::vector<Label>& labels() const { return labels_; }

 private:
  bool try_between(const Spot& from, const Spot& to, double width, const std::string& text) {
    const Spot middle{(from[0] + to[0]) / 2, (from[1] + to[1]) / 2};
    const double room = std::min({middle[0] - frame_.left, frame_.right() - middle[0], middle[1] - frame_.top,
                                  frame_.bottom() - middle[1]});
    const auto is_near = [&](const Label& other) {
      return distance(other.place, middle) < width + (other.text == text ? 130 : 24);
    };
    if (distance(from, to) < 0.95 * width || room < width / 2 + 4 || std::ranges::any_of(labels_, is_near))
      return false;
    const double angle = std::remainder(std::atan2(to[1] - from[1], to[0] - from[0]) / kDegree, 180);
    labels_.push_back({text, middle, kContourText, Anchor::Middle, kInk, angle, false, true});
    return true;
  }

  Rectangle frame_;
  std::vector<Label> labels_;
};

std::vector<Label> draw_contours(Drawing& drawing, const Panel& panel, const Axes& axes,
                                 const ColourScale& scale) {
  const double width = std::max(panel.size[0], panel.size[1]) < 400 ? 0.4 : 0.6;
  constexpr Paint kOnDark{kPaper.colour, 0.45};
  std::array<Strokes, 4> pens{{{{}, kContourPaint, width},
                               {{}, kContourPaint, 2 * width},
                               {{}, kOnDark, width},
                               {{}, kOnDark, 2 * width}}};
  ContourLabels labels(axes.frame());
  for (const Isoline& contour : panel.contours) {
    const auto [red, green, blue] = scale.colour(contour.level);
    const bool is_dark = 0.3 * red + 0.59 * green + 0.11 * blue < 88;
    for (Polyline& part : axes.place(contour.line)) {
      if (contour.is_index) labels.offer(part, number_label(contour.level, 12));
      pens[(is_dark ? 2 : 0) + (contour.is_index ? 1 : 0)].lines.push_back(std::move(part));
    }
  }
  for (Strokes& pen : pens) drawing.add(std::move(pen));
  return labels.labels();
}

/// On a pale band, so that they show on every colour.
void draw_cased(Drawing& drawing, const std::vector<Polyline>& lines, const Axes& axes, Strokes strokes) {
  for (const Polyline& line : lines) std::ranges::move(axes.place(line), std::back_inserter(strokes.lines));
  drawing.add(Strokes{strokes.lines, {kPaper.colour, 0.6}, strokes.width + (strokes.dashed ? 0.4 : 1.4)});
  drawing.add(std::move(strokes));
}

void draw_marks(Drawing& drawing, const Panel& panel, const Axes& axes) {
  for (const auto& [position, text] : panel.marks) {
    if (!axes.holds(position)) continue;
    const auto [x, y] = axes.place(position);
    Polyline ring;
    for (int degrees = 0; degrees <= 360; degrees += 15)
      ring.push_back({x + 6 * sin_cos(degrees)[0], y + 6 * sin_cos(degrees)[1]});
    drawing.add(Strokes{{ring}, kPaper, 3.2});
    drawing.add(Strokes{{ring}, kFaultPaint, 1.6});
    const bool leftward = x + 30 > axes.frame().right();
    drawing.add(Label{text,
                      {x + (leftward ? -9 : 9), std::max(y - 7, axes.frame().top + 8)},
                      12,
                      leftward ? Anchor::End : Anchor::Start,
                      kFaultPaint,
                      0,
                      true,
                      true});
  }
}

}  // namespace

void draw_points(Drawing& drawing, const std::vector<Spot>& pixels, double radius) {
  if (radius < 1.2) return drawing.add(Dots{pixels, radius, {kInk.colour, 0.7}});
  drawing.add(Dots{pixels, radius + 0.8, {kPaper.colour, 0.75}});
  drawing.add(Dots{pixels, radius, kInk});
}

void draw_panel(Drawing& drawing, const Panel& panel, const Axes& axes, const ColourScale& scale) {
  const Rectangle& frame = axes.frame();
  drawing.add(Patch{frame.outline(), kNoValue});
  drawing.add(Image{
      frame, scale.paint(panel.plane, static_cast<size_t>(frame.width), static_cast<size_t>(frame.height))});
  const std::vector<Label> levels = draw_contours(drawing, panel, axes, scale);
  draw_cased(drawing, panel.sections, axes, {{}, kInk, 0.8, true});
  draw_cased(drawing, panel.faults, axes, {{}, kFaultPaint, 1.8});
  std::vector<Spot> pixels;
  for (const Spot& point : panel.points) {
    if (axes.holds(point)) pixels.push_back(axes.place(point));
  }
  const double apart = std::sqrt(frame.width * frame.height / static_cast<double>(pixels.size() + 1));
  draw_points(drawing, pixels, std::clamp(apart / 22, 0.6, 2.4));
  for (const Label& level : levels) drawing.add(level);
  axes.draw(drawing);
  draw_marks(drawing, panel, axes);
}

}  // namespace grid::carto
