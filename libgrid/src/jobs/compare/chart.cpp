#include "jobs/compare/chart.hpp"

#include <algorithm>
#include <cmath>

#include "core/text.hpp"

namespace grid {
namespace {

constexpr double kWidth = 320;
constexpr double kPadding = 10;

Chart::Range widened(Chart::Range range) {
  const double give = range[1] > range[0] ? 0 : std::max(std::abs(range[0]) * 1e-6, 1.0);
  return {range[0] - give, range[1] + give};
}

std::vector<double> ticks(Chart::Range range) {
  const double rough = (range[1] - range[0]) / 4;
  const double power = std::pow(10, std::floor(std::log10(rough)));
  const double step = power * (rough < 1.5 * power ? 1 : rough < 3.5 * power ? 2 : 5);
  std::vector<double> values;
  for (int i = 0; i < 12 && (std::ceil(range[0] / step) + i) * step <= range[1]; ++i)
    values.push_back((std::ceil(range[0] / step) + i) * step);
  return values;
}

}  // namespace

Chart::Chart(Range x, Range y, double height, const std::string& x_label, const std::string& y_label)
    : x_(widened(x)), y_(widened(y)), height_(height), margin_(x_label.empty() ? 0 : 44) {
  if (x_label.empty()) return;
  for (const double tick : ticks(x_)) {
    body_ += fmt::format(
        R"(<path class="rule" d="M{0:.1f} {1}V{2}"/><text x="{0:.1f}" y="{3}" text-anchor="middle">{4:.4g}</text>)",
        place(tick, 0)[0], kPadding, height_ - margin_, height_ - margin_ + 13, tick);
  }
  for (const double tick : ticks(y_)) {
    body_ += fmt::format(
        R"(<path class="rule" d="M{1} {0:.1f}H{2}"/><text x="{3}" y="{0:.1f}" dy="3" text-anchor="end">{4:.4g}</text>)",
        place(0, tick)[1], margin_ + kPadding, kWidth - kPadding, margin_ + kPadding - 4, tick);
  }
  body_ += fmt::format(
      R"svg(<text x="{}" y="{}" text-anchor="middle">{}</text><text transform="translate(10 {})rotate(-90)" text-anchor="middle">{}</text>)svg",
      (kWidth + margin_) / 2, height_ - 12, markup_text(x_label), (height_ - margin_) / 2,
      markup_text(y_label));
}

std::array<double, 2> Chart::place(double x, double y) const {
  const double padding = margin_ > 0 ? kPadding : 0;
  return {std::lerp(margin_ + padding, kWidth - padding, std::clamp((x - x_[0]) / (x_[1] - x_[0]), 0.0, 1.0)),
          std::lerp(height_ - margin_, padding, std::clamp((y - y_[0]) / (y_[1] - y_[0]), 0.0, 1.0))};
}

void Chart::dot(double x, double y, double radius, const std::string& css_class) {
  const auto [across, down] = place(x, y);
  body_ += fmt::format(R"(<circle class="{}" cx="{:.1f}" cy="{:.1f}" r="{:.1f}"/>)", css_class, across, down,
                       radius);
}

void Chart::line(const std::vector<std::array<double, 2>>& points) {
  body_ += R"(<polyline points=")";
  for (const auto& [x, y] : points) body_ += fmt::format("{:.1f},{:.1f} ", place(x, y)[0], place(x, y)[1]);
  body_ += R"("/>)";
}

std::string Chart::svg(const std::string& title) const {
  return fmt::format(R"(<svg viewBox="0 0 {} {:.0f}" role="img" aria-label="{}">{}</svg>)", kWidth, height_,
                     markup_text(title), body_);
}

}  // namespace grid
