#include "io/map/panel.hpp"

#include <algorithm>

#include "core/angles.hpp"

namespace grid::carto {
namespace {

constexpr double kContourText = 11;

double distance(const Spot& a, const Spot& b) {
  return std::hypot(a[0] - b[0], a[1] - b[1]);
}

bool is_dark(const Rgb& colour) {
  return 0.3 * colour[0] + 0.59 * colour[1] + 0.11 * colour[2] < 92;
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
    const size_t pen = (is_dark(scale.colour(contour.level)) ? 2 : 0) + (contour.is_index ? 1 : 0);
    for (Polyline& part : axes.place(contour.line)) {
      if (contour.is_index) labels.offer(part, number_label(contour.level, 12));
      pens[pen].lines.push_back(std::move(part));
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

/// Each text goes to the side of its ring where it is farthest from the other rings and texts.
void draw_marks(Drawing& drawing, const Panel& panel, const Axes& axes) {
  std::vector<Spot> taken;
  taken.reserve(2 * panel.marks.size());
  for (const auto& [position, text] : panel.marks) taken.push_back(axes.place(position));
  const auto around = [](const Spot& centre, double radius, int degrees) {
    return Spot{centre[0] + radius * sin_cos(degrees)[0], centre[1] - radius * sin_cos(degrees)[1]};
  };
  const Rectangle& frame = axes.frame();
  const auto clearance = [&](const Spot& at) {
    double least =
        1.8 * std::min({at[0] - frame.left, frame.right() - at[0], at[1] - frame.top, frame.bottom() - at[1]});
    for (const Spot& other : taken) least = std::min(least, distance(at, other));
    return least;
  };
  std::vector<Label> labels;
  for (const auto& [position, text] : panel.marks) {
    if (!axes.holds(position)) continue;
    const Spot centre = axes.place(position);
    Polyline ring;
    for (int degrees = 0; degrees <= 360; degrees += 15) ring.push_back(around(centre, 6, degrees));
    drawing.add(Strokes{{ring}, kPaper, 3.2});
    drawing.add(Strokes{{ring}, kFaultPaint, 1.6});
    Spot best = around(centre, 17, 60);
    for (int degrees = 90; degrees < 420; degrees += 30) {
      if (const Spot other = around(centre, 17, degrees); clearance(other) > clearance(best) + 0.1)
        best = other;
    }
    taken.push_back(best);
    labels.push_back({text, best, 12, Anchor::Middle, kFaultPaint, 0, true, true});
  }
  for (Label& label : labels) drawing.add(std::move(label));
}

/// Dots that are too small for a rim are dark or pale, against the colour beneath them.
void draw_data(Drawing& drawing, const Panel& panel, const Axes& axes, const ColourScale& scale) {
  const Rectangle& frame = axes.frame();
  std::vector<Spot> pixels;
  for (const Spot& point : panel.points) {
    if (axes.holds(point)) pixels.push_back(axes.place(point));
  }
  const double apart = std::sqrt(frame.width * frame.height / static_cast<double>(pixels.size() + 1));
  const double radius = std::clamp(apart / 20, 0.6, 2.4);
  if (radius >= 1.3) return draw_points(drawing, pixels, radius);
  std::array<Dots, 2> dots{{{{}, radius, {kInk.colour, 0.8}}, {{}, radius, {kPaper.colour, 0.7}}}};
  const auto cell = [](double share, size_t cells) {
    return std::min(static_cast<size_t>(std::max(share, 0.0) * static_cast<double>(cells)), cells - 1);
  };
  const Plane& plane = panel.plane;
  for (const auto& [x, y] : pixels) {
    const double value = plane.values[cell((y - frame.top) / frame.height, plane.height) * plane.width +
                                      cell((x - frame.left) / frame.width, plane.width)];
    dots[std::isfinite(value) && is_dark(scale.colour(value)) ? 1 : 0].centres.push_back({x, y});
  }
  for (Dots& own : dots) drawing.add(std::move(own));
}

}  // namespace

void draw_points(Drawing& drawing, const std::vector<Spot>& pixels, double radius) {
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
  draw_data(drawing, panel, axes, scale);
  for (const Label& level : levels) drawing.add(level);
  axes.draw(drawing);
  draw_marks(drawing, panel, axes);
}

}  // namespace grid::carto
