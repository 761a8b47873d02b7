#include "jobs/report/chart.hpp"

#include <algorithm>
#include <cmath>

namespace grid {

using namespace carto;

Chart::Chart(Axis x, Axis y, const Spot& size) : axes_(std::move(x), std::move(y), size) {
  constexpr double kMargin = 8;
  axes_.move_to({kMargin + axes_.left_margin(), kMargin});
  drawing_.size = {axes_.frame().right() + axes_.right_margin() + kMargin,
                   axes_.frame().bottom() + axes_.bottom_margin() + kMargin};
  axes_.draw_rules(drawing_);
  axes_.draw(drawing_);
}

void Chart::dot(const Spot& position, double radius, const Paint& paint) {
  const auto [x, y] = axes_.place(position);
  if (std::isnan(x + y + radius)) return;
  const Rectangle& frame = axes_.frame();
  const Spot centre{std::clamp(x, frame.left, frame.right()), std::clamp(y, frame.top, frame.bottom())};
  auto* last = std::get_if<Dots>(&drawing_.shapes.back());
  if (last && last->radius == radius && last->paint.colour == paint.colour)
    return last->centres.push_back(centre);
  drawing_.add(Dots{{centre}, radius, paint});
}

void Chart::line(const Polyline& positions) {
  drawing_.add(Strokes{axes_.place(positions), kInk, 1.3});
}

std::string Chart::svg(const std::string& title) const {
  return svg_of(drawing_, title, false);
}

}  // namespace grid
