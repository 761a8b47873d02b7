#include "model/river.hpp"

#include "core/text.hpp"

namespace grid {

River::River(const std::vector<Vec>& centre) {
  constexpr double kLeastStations = 2000;
  std::vector<Station> corners;
  for (const Vec& p : centre) {
    const double step = corners.empty() ? 0 : std::hypot(p[0] - corners.back().x, p[1] - corners.back().y);
    if (corners.empty()) corners.push_back({p[0], p[1], 0, 0, 0});
    if (step == 0) continue;
    Station& last = corners.back();
    const Station next{p[0], p[1], (p[0] - last.x) / step, (p[1] - last.y) / step, last.chainage + step};
    last.east += next.east;
    last.north += next.north;
    if (std::hypot(last.east, last.north) < 1e-6) fail("the centre line of --along turns back on itself");
    corners.push_back(next);
  }
  if (corners.size() < 2) fail("the centre line of --along has no length");
  for (Station& own : corners) {
    const double length = std::hypot(own.east, own.north);
    own.east /= length;
    own.north /= length;
  }
  stations_ = corners;
  std::vector<Station> dense;
  for (size_t k = 0; k + 1 < corners.size(); ++k) {
    const auto pieces = static_cast<size_t>(kLeastStations * (corners[k + 1].chainage - corners[k].chainage) /
                                            corners.back().chainage) +
                        1;
    for (size_t i = 0; i < pieces; ++i)
      dense.push_back(between(k, static_cast<double>(i) / static_cast<double>(pieces)));
  }
  dense.push_back(corners.back());
  stations_ = std::move(dense);
  Points points{std::vector<Column>(2), std::vector<Column>(1)};
  for (const Station& own : stations_) {
    points.values[0].push_back(static_cast<double>(points.size()));
    points.coords[0].push_back(own.x);
    points.coords[1].push_back(own.y);
  }
  index_ = std::make_unique<NearestSites>(prepare(std::move(points), Duplicates::Min));
}

River::Station River::between(size_t first, double share) const {
  const Station& a = stations_[first];
  const Station& b = stations_[first + 1];
  const double east = std::lerp(a.east, b.east, share);
  const double north = std::lerp(a.north, b.north, share);
  const double length = std::sqrt(square(east) + square(north)) + 1e-100;
  return {std::lerp(a.x, b.x, share), std::lerp(a.y, b.y, share), east / length, north / length,
          std::lerp(a.chainage, b.chainage, share)};
}

Vec River::to_river(const Vec& p) const {
  if (!std::isfinite(p[0] + p[1])) return p;
  size_t k = std::min(static_cast<size_t>(index_->sites().values(0)[index_->find({p[0], p[1], 0}).site]),
                      stations_.size() - 2);
  while (k > 0 && stations_[k].ahead(p) < 0) --k;
  while (k + 2 < stations_.size() && stations_[k + 1].ahead(p) > 0) ++k;
  const double fall = stations_[k].ahead(p) - stations_[k + 1].ahead(p);
  double share = 0;
  for (int turn = 0; turn < 4 && fall > 0; ++turn)
    share = std::clamp(share + between(k, share).ahead(p) / fall, 0.0, 1.0);
  const Station at = between(k, share);
  return {at.chainage + at.ahead(p), (p[1] - at.y) * at.east - (p[0] - at.x) * at.north, p[2]};
}

Vec River::from_river(const Vec& p) const {
  const auto after = static_cast<size_t>(std::ranges::upper_bound(stations_, p[0], {}, &Station::chainage) -
                                         stations_.begin());
  const size_t k = std::clamp<size_t>(after, 1, stations_.size() - 1) - 1;
  const Station at = between(
      k, std::clamp((p[0] - stations_[k].chainage) / (stations_[k + 1].chainage - stations_[k].chainage), 0.0,
                    1.0));
  const double beyond = p[0] - at.chainage;
  return {at.x + beyond * at.east - p[1] * at.north, at.y + beyond * at.north + p[1] * at.east, p[2]};
}

void River::widen(Box& image, const Box& box) const {
  const double slack = box.diagonal() / 16;
  const double furthest = std::max(-image.lo[1], image.hi[1]) + slack;
  for (const Station& own : stations_) {
    if (box.squared_gap(Vec{own.x, own.y, box.lo[2]}) > square(furthest)) continue;
    for (const double side : {-1, 1}) image.add(Vec{own.chainage + side * slack, side * furthest, image.lo[2]});
  }
}

}  // namespace grid
