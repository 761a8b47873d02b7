#include "io/map/axes.hpp"

#include <algorithm>
#include <cmath>

#include "core/text.hpp"

namespace grid::carto {
namespace {

constexpr double kTickLength = 5;
constexpr double kTitleRoom = 22;

/// "84.2°W", with the decimals of the plain label.
std::string in_degrees(const Tick& tick, Axis::Kind kind) {
  const size_t point = tick.label.find('.');
  const size_t decimals = point == std::string::npos ? 0 : tick.label.size() - point - 1;
  const bool is_longitude = kind == Axis::Kind::Longitude;
  const double angle = is_longitude ? std::remainder(tick.value, 360) : tick.value;
  const char* side = angle == 0 || std::abs(angle) == 180 ? ""
                     : is_longitude                       ? (angle > 0 ? "E" : "W")
                                                          : (angle > 0 ? "N" : "S");
  return fmt::format("{:.{}f}°{}", std::abs(angle), decimals, side);
}

std::vector<Tick> ticks_of(const Axis& axis, double most) {
  std::vector<Tick> ticks = ticks_within(axis.range, most);
  if (axis.kind == Axis::Kind::Plain) return ticks;
  // Steps of 50° or 100° are not round on a globe.
  if (const double rough = (axis.range[1] - axis.range[0]) / most; rough > 20 && rough < 360) {
    const double step = rough <= 30 ? 30 : rough <= 60 ? 60 : 90;
    ticks.clear();
    const double first = std::ceil(axis.range[0] / step);
    for (int i = 0; i < 20 && (first + i) * step <= axis.range[1]; ++i) ticks.push_back({(first + i) * step});
  }
  if (axis.kind == Axis::Kind::Latitude)
    std::erase_if(ticks, [](const Tick& tick) { return std::abs(tick.value) > 90; });
  for (Tick& tick : ticks) tick.label = in_degrees(tick, axis.kind);
  return ticks;
}

/// As many as have room, up to one for about 60 pixels. Labels of an `upright` axis stand one above the other.
std::vector<Tick> spaced_ticks(const Axis& axis, double length, bool upright) {
  std::vector<Tick> ticks;
  for (int attempt = 0; attempt < 12; ++attempt) {
    const double most = std::clamp(length / (upright ? 50 : 60), 5.0, 10.0) * std::pow(0.8, attempt);
    std::vector<Tick> fewer = ticks_of(axis, most);
    if (fewer.empty()) break;
    ticks = std::move(fewer);
    if (ticks.size() == 1) return ticks;
    const double apart = (ticks[1].value - ticks[0].value) / (axis.range[1] - axis.range[0]) * length;
    if (apart >= (upright ? 2 * kTickText : widest_label(ticks) + 14)) return ticks;
  }
  ticks.resize(std::min<size_t>(ticks.size(), 1));
  return ticks;
}

/// The middle of a pixel, where a thin line is sharp.
double crisp(double position) {
  return std::floor(position) + 0.5;
}

}  // namespace

double widest_label(const std::vector<Tick>& ticks) {
  double width = 0;
  for (const Tick& tick : ticks) width = std::max(width, text_width(tick.label, kTickText));
  return width;
}

Axes::Axes(Axis x, Axis y, const Spot& size)
    : x_(std::move(x)), y_(std::move(y)), frame_{0, 0, size[0], size[1]} {
  x_.range = with_width(x_.range);
  y_.range = with_width(y_.range);
  x_ticks_ = spaced_ticks(x_, size[0], false);
  y_ticks_ = spaced_ticks(y_, size[1], true);
}

double Axes::left_margin() const {
  const double own = y_.labelled ? 4 + widest_label(y_ticks_) + (y_.title.empty() ? 0 : kTitleRoom) : 0;
  const double jutting = x_ticks_.empty() ? 0
                                          : text_width(x_ticks_[0].label, kTickText) / 2 -
                                                (place(Spot{x_ticks_[0].value, 0})[0] - frame_.left);
  return std::ceil(std::max(kTickLength + own, jutting));
}

double Axes::bottom_margin() const {
  return kTickLength + (x_.labelled ? kTickText + 6 + (x_.title.empty() ? 0 : kTitleRoom) : 0);
}

double Axes::right_margin() const {
  if (x_ticks_.empty()) return 0;
  const Tick& last = x_ticks_.back();
  return std::ceil(
      std::max(0.0, place(Spot{last.value, 0})[0] + text_width(last.label, kTickText) / 2 - frame_.right()));
}

Spot Axes::place(const Spot& position) const {
  return {frame_.left + frame_.width * (position[0] - x_.range[0]) / (x_.range[1] - x_.range[0]),
          frame_.bottom() - frame_.height * (position[1] - y_.range[0]) / (y_.range[1] - y_.range[0])};
}

bool Axes::holds(const Spot& position) const {
  const auto [x, y] = place(position);
  return x >= frame_.left - 0.5 && x <= frame_.right() + 0.5 && y >= frame_.top - 0.5 &&
         y <= frame_.bottom() + 0.5;
}

std::vector<Polyline> Axes::place(const Polyline& line) const {
  Polyline pixels;
  for (const Spot& vertex : line) pixels.push_back(place(vertex));
  return clip_line(thinned(pixels, {1, 1}), {frame_.left, frame_.top}, {frame_.right(), frame_.bottom()});
}

void Axes::draw_rules(Drawing& drawing) const {
  Strokes rules{.paint = {{221, 226, 233}}};
  for (const Tick& tick : x_ticks_) {
    const double x = crisp(place(Spot{tick.value, 0})[0]);
    rules.lines.push_back({{x, frame_.top}, {x, frame_.bottom()}});
  }
  for (const Tick& tick : y_ticks_) {
    const double y = crisp(place(Spot{0, tick.value})[1]);
    rules.lines.push_back({{frame_.left, y}, {frame_.right(), y}});
  }
  drawing.add(std::move(rules));
}

void Axes::draw(Drawing& drawing) const {
  Strokes lines{{Rectangle{frame_.left - 0.5, frame_.top - 0.5, frame_.width + 1, frame_.height + 1}.outline()},
                kFaintInk};
  const double below = frame_.bottom() + kTickLength;
  const double beside = frame_.left - kTickLength;
  for (const Tick& tick : x_ticks_) {
    const double x = crisp(place(Spot{tick.value, 0})[0]);
    lines.lines.push_back({{x, frame_.bottom()}, {x, below}});
    if (x_.labelled) drawing.add(Label{tick.label, {x, below + 10}, kTickText, Anchor::Middle, kFaintInk});
  }
  for (const Tick& tick : y_ticks_) {
    const double y = crisp(place(Spot{0, tick.value})[1]);
    lines.lines.push_back({{beside, y}, {frame_.left, y}});
    if (y_.labelled) drawing.add(Label{tick.label, {beside - 4, y}, kTickText, Anchor::End, kFaintInk});
  }
  drawing.add(std::move(lines));
  if (x_.labelled && !x_.title.empty()) {
    drawing.add(Label{fitted(x_.title, std::max(frame_.width, 100.0), 13),
                      {frame_.left + frame_.width / 2, below + 31},
                      13,
                      Anchor::Middle,
                      kFaintInk});
  }
  if (y_.labelled && !y_.title.empty()) {
    drawing.add(Label{fitted(y_.title, std::max(frame_.height, 100.0), 13),
                      {beside - widest_label(y_ticks_) - 18, frame_.top + frame_.height / 2},
                      13,
                      Anchor::Middle,
                      kFaintInk,
                      -90});
  }
}

}  // namespace grid::carto
