#include "io/map/colour_scale.hpp"

#include "core/box.hpp"
#include "core/text.hpp"
#include "io/map/axes.hpp"

namespace grid::carto {
namespace {

constexpr double kBarWidth = 16;
constexpr double kClassRow = 22;
constexpr double kLongestClassName = 220;
constexpr size_t kMostListed = 24;

Rgb along(std::span<const Rgb> stops, double share) {
  const double place = std::clamp(share, 0.0, 1.0) * static_cast<double>(stops.size() - 1);
  const size_t stop = std::min(static_cast<size_t>(place), stops.size() - 2);
  Rgb colour{};
  for (size_t c = 0; c < 3; ++c)
    colour[c] = std::lerp(stops[stop][c], stops[stop + 1][c], place - static_cast<double>(stop));
  return colour;
}

/// Darker where less is known.
constexpr std::array<Rgb, 5> kErrorRamp{
    {{255, 246, 222}, {250, 199, 132}, {232, 130, 88}, {176, 66, 92}, {92, 30, 88}}};
/// Red below zero and blue above, as cut and fill usually are.
constexpr std::array<Rgb, 5> kDivergingRamp{
    {{150, 36, 40}, {232, 150, 118}, {248, 248, 244}, {128, 178, 214}, {30, 76, 146}}};
/// The lowest is the darkest, as on a chart.
constexpr std::array<Rgb, 4> kDepthRamp{{{14, 30, 84}, {36, 104, 168}, {110, 186, 208}, {226, 246, 238}}};
constexpr std::array<Rgb, 2> kGreyRamp{{{28, 28, 28}, {244, 244, 244}}};
/// Ends as it starts. Opposite directions differ in lightness, or else in hue.
constexpr std::array<Rgb, 9> kAngleRamp{{{240, 226, 178},
                                         {232, 166, 100},
                                         {198, 96, 84},
                                         {138, 58, 108},
                                         {66, 50, 112},
                                         {52, 100, 162},
                                         {70, 158, 176},
                                         {152, 206, 172},
                                         {240, 226, 178}}};

Rgb class_colour(size_t index) {
  constexpr std::array<Rgb, 10> kDistinct{{{76, 128, 184},
                                           {236, 164, 72},
                                           {96, 168, 108},
                                           {204, 92, 88},
                                           {150, 122, 184},
                                           {236, 216, 116},
                                           {116, 200, 204},
                                           {150, 108, 80},
                                           {232, 160, 192},
                                           {108, 116, 128}}};
  Rgb colour = kDistinct[index % kDistinct.size()];
  // Later rounds are paler and darker in turn.
  const size_t round = index / kDistinct.size() % 3;
  for (double& part : colour) part = round == 1 ? std::lerp(part, 255.0, 0.5) : round == 2 ? 0.6 * part : part;
  return colour;
}

/// Cells that are large enough to be seen as such keep their edges.
Plane stretched(const Plane& plane, size_t width, size_t height, bool smooth) {
  Plane result{width, height, std::vector<double>(width * height)};
  const auto locate = [](size_t pixel, size_t pixels, size_t cells) {
    const double place =
        (static_cast<double>(pixel) + 0.5) * static_cast<double>(cells) / static_cast<double>(pixels);
    const double between = std::max(place - 0.5, 0.0);
    const auto first = static_cast<size_t>(between);
    return std::tuple(static_cast<size_t>(place), first, std::min(first + 1, cells - 1),
                      between - std::floor(between));
  };
  for (size_t y = 0; y < height; ++y) {
    const auto [row, north, south, down] = locate(y, height, plane.height);
    for (size_t x = 0; x < width; ++x) {
      const auto [column, west, east, across] = locate(x, width, plane.width);
      double value = plane.values[row * plane.width + column];
      if (smooth && std::isfinite(value)) {
        const auto at = [&](size_t i, size_t j) {
          const double other = plane.values[j * plane.width + i];
          return std::isfinite(other) ? other : value;
        };
        value = (1 - down) * ((1 - across) * at(west, north) + across * at(east, north)) +
                down * ((1 - across) * at(west, south) + across * at(east, south));
      }
      result.values[y * width + x] = value;
    }
  }
  return result;
}

double bar_height(double height) {
  return std::round(std::clamp(height, 120.0, 420.0));
}

}  // namespace

ColourScale::ColourScale(Kind kind, std::string title, const std::vector<const Plane*>& planes,
                         const std::vector<std::string>& names)
    : kind_(kind), title_(std::move(title)) {
  std::vector<double> values;
  for (const Plane* plane : planes)
    std::ranges::copy_if(plane->values, std::back_inserter(values), [](double v) { return std::isfinite(v); });
  is_empty_ = values.empty();
  if (kind == Kind::Classes) list_classes(values, names);
  if (!is_empty_ && kind <= Kind::Errors) choose_range(values);
  if (kind == Kind::Probabilities) range_ = {0, 1};
}

void ColourScale::choose_range(std::vector<double>& values) {
  const auto [least, greatest] = std::ranges::minmax(values);
  range_ = display_range(values);
  if (range_[0] == range_[1]) range_ = {least, greatest};
  // Tails are cut off only where they would take much of the scale.
  const double span = range_[1] - range_[0];
  exceeded_ = {range_[0] - least > span / 10, greatest - range_[1] > span / 10};
  range_ = {exceeded_[0] ? range_[0] : least, exceeded_[1] ? range_[1] : greatest};
  // A level surface would show its rounding.
  if (range_[1] - range_[0] < 2e-7 * std::abs(range_[0]) && !exceeded_[0] && !exceeded_[1])
    range_[1] = range_[0];
  range_ = with_width(range_);
  if (kind_ == Kind::Differences) {
    const double half = std::max(-range_[0], range_[1]);
    range_ = {-half, half};
    exceeded_ = {least<-half, greatest> half};
    return;
  }
  if (least <= 0 || range_[1] < 10 * range_[0]) return;
  // Logarithms, if most of the map would otherwise be of one colour, and then is not.
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  is_logarithmic_ =
      share_of(*middle) < 0.15 && std::log(*middle / range_[0]) < 0.6 * std::log(range_[1] / range_[0]);
}

double ColourScale::share_of(double value) const {
  if (is_logarithmic_) return std::log(std::max(value, 1e-300) / range_[0]) / std::log(range_[1] / range_[0]);
  return (value - range_[0]) / (range_[1] - range_[0]);
}

void ColourScale::list_classes(std::span<const double> values, const std::vector<std::string>& names) {
  for (const double code : values) classes_.try_emplace(code);
  for (size_t rank = 0; auto& [code, entry] : classes_) {
    const bool is_named = code >= 1 && code <= static_cast<double>(names.size()) && code == std::floor(code);
    const size_t index = is_named ? static_cast<size_t>(code) - 1 : names.size() + rank++;
    entry = {is_named ? names[index] : number_label(code, 12), class_colour(index)};
  }
}

Rgb ColourScale::colour(double value) const {
  return kind_ == Kind::Classes ? classes_.at(value).colour : colour_at(share_of(value));
}

Rgb ColourScale::colour_at(double share) const {
  switch (kind_) {
    case Kind::Differences: return along(kDivergingRamp, share);
    case Kind::Depths: return along(kDepthRamp, share);
    case Kind::Grey: return along(kGreyRamp, share);
    case Kind::Heat:
    case Kind::Probabilities:
    case Kind::Errors: return along(kErrorRamp, share);
    case Kind::Angles: return along(kAngleRamp, share - std::floor(share));

    default: return ramp_colour(share);
  }
}

Picture ColourScale::paint(const Plane& plane, size_t width, size_t height) const {
  constexpr size_t kVisibleCell = 12;
  constexpr double kDeepestShade = 0.13;
  const bool smooth = kind_ <= Kind::Probabilities &&
                      (width < kVisibleCell * plane.width || height < kVisibleCell * plane.height);
  const Plane values = stretched(plane, width, height, smooth);
  Plane slopes;
  double steep = 1;
  if (smooth && (kind_ == Kind::Values || kind_ == Kind::Depths)) {
    slopes = {plane.width, plane.height, slopes_of(plane)};
    const auto [down, up] = display_range(slopes.values);
    steep = std::max({-down, up, 1e-3 * (range_[1] - range_[0])});
    slopes = stretched(slopes, width, height, true);
  }
  Picture picture(width, height);
  for (size_t i = 0; i < values.values.size(); ++i) {
    if (!std::isfinite(values.values[i])) continue;
    Rgb own = colour(values.values[i]);
    if (!slopes.values.empty() && std::isfinite(slopes.values[i])) {
      const double light = kDeepestShade * std::tanh(1.6 * slopes.values[i] / steep);
      for (double& part : own) part += light * (light > 0 ? 255 - part : part);
    }
    picture.set(i % width, i / width, own);
  }
  return picture;
}

std::vector<Tick> ColourScale::ticks(double height) const {
  if (kind_ == Kind::Angles) return {{0, "0°"}, {90, "90°"}, {180, "180°"}, {270, "270°"}, {360, "360°"}};
  if (is_logarithmic_) return logarithmic_ticks(range_, bar_height(height) / 24);
  return ticks_within(range_, std::max(5.0, bar_height(height) / 42));
}

Spot ColourScale::legend_size(double height) const {
  if (is_empty_) return {0, 0};
  if (kind_ != Kind::Classes)
    return {std::ceil(kBarWidth + 8 + widest_label(ticks(height)) + (title_.empty() ? 0 : 24)),
            bar_height(height)};
  double widest = classes_.size() > kMostListed ? 100 : 0;
  for (const auto& [code, entry] : classes_) widest = std::max(widest, text_width(entry.name, 13));
  return {std::ceil(kBarWidth + 8 + std::min(widest, kLongestClassName)),
          kClassRow * static_cast<double>(std::min(classes_.size(), kMostListed + 1))};
}

void ColourScale::draw_legend(Drawing& drawing, const Spot& corner, double height) const {
  if (is_empty_) return;
  if (kind_ == Kind::Classes) return draw_classes(drawing, corner);
  draw_bar(drawing, corner, height);
}

void ColourScale::draw_bar(Drawing& drawing, const Spot& corner, double height) const {
  // A pointed end says that the values go on.
  constexpr double kPoint = 12;
  const double whole = bar_height(height);
  const std::array tips{exceeded_[0] ? kPoint : 0, exceeded_[1] ? kPoint : 0};
  const Rectangle bar{corner[0], corner[1] + tips[1], kBarWidth, whole - tips[0] - tips[1]};
  Picture ramp(static_cast<size_t>(bar.width), static_cast<size_t>(bar.height));
  for (size_t y = 0; y < ramp.height(); ++y) {
    const Rgb own = colour_at(1 - (static_cast<double>(y) + 0.5) / bar.height);
    for (size_t x = 0; x < ramp.width(); ++x) ramp.set(x, y, own);
  }
  const Spot top{bar.left + kBarWidth / 2, corner[1]};
  const Spot foot{top[0], corner[1] + whole};
  const Polyline corners = bar.outline();
  drawing.add(Patch{{corners[0], top, corners[1]}, {colour(range_[1])}});
  drawing.add(Patch{{corners[2], foot, corners[3]}, {colour(range_[0])}});
  drawing.add(Image{bar, std::move(ramp)});
  Strokes lines{{{corners[0], top, corners[1], corners[2], foot, corners[3], corners[0]}}, kFaintInk, 0.8};
  const std::vector<Tick> marks = ticks(height);
  for (const Tick& tick : marks) {
    const double y = bar.bottom() - bar.height * share_of(tick.value);
    lines.lines.push_back({{bar.right(), y}, {bar.right() + 4, y}});
    drawing.add(Label{tick.label, {bar.right() + 8, y}, kTickText});
  }
  drawing.add(std::move(lines));
  if (title_.empty()) return;
  drawing.add(Label{fitted(title_ + (is_logarithmic_ ? ", log scale" : ""), whole + 30, 13),
                    {bar.right() + 24 + widest_label(marks), corner[1] + whole / 2},
                    13,
                    Anchor::Middle,
                    kInk,
                    -90});
}

void ColourScale::draw_classes(Drawing& drawing, const Spot& corner) const {
  size_t row = 0;
  for (const auto& [code, entry] : classes_) {
    const Rectangle swatch{corner[0], corner[1] + kClassRow * static_cast<double>(row), kBarWidth, kBarWidth};
    const Spot beside{swatch.right() + 8, swatch.top + kBarWidth / 2};
    if (row++ == kMostListed)
      return drawing.add(Label{fmt::format("and {} more", classes_.size() - kMostListed), beside, 13,
                               Anchor::Start, kFaintInk});
    drawing.add(Patch{swatch.outline(), {entry.colour}});
    drawing.add(Label{fitted(entry.name, kLongestClassName, 13), beside});
  }
}

}  // namespace grid::carto
