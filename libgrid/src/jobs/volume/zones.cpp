#include "jobs/volume/zones.hpp"

#include "core/text.hpp"
#include "io/shapes.hpp"

namespace grid {
namespace {

double signed_area(const Zone::Ring& ring) {
  double twice = 0;
  for (size_t i = 2; i < ring.size(); ++i)
    twice += (ring[i - 1][0] - ring[0][0]) * (ring[i][1] - ring[0][1]) -
             (ring[i][0] - ring[0][0]) * (ring[i - 1][1] - ring[0][1]);
  return twice / 2;
}

/// Adds what a piece of an edge within one row covers of the cells on its right, as differences from cell to
/// cell. `height` is signed, and the piece runs between the columns `from` and `to`.
void cover_right_of(double from, double to, double height, std::span<double> changes) {
  const auto width = static_cast<double>(changes.size() - 1);
  if (from > to) std::swap(from, to);
  const auto add = [&](double left, double right, double part) {
    const double middle = std::max((left + right) / 2, 0.0);
    if (middle >= width) return;
    const auto column = static_cast<size_t>(middle);
    changes[column] += part * (static_cast<double>(column) + 1 - middle);
    changes[column + 1] += part * (middle - static_cast<double>(column));
  };
  if (to - from < 1e-12) return add(from, to, height);
  for (double left = from; left < std::min(to, width);) {
    const double right = std::min(left < 0 ? 0 : std::floor(left) + 1, to);
    add(left, right, height * (right - left) / (to - from));
    left = right;
  }
}

}  // namespace

Zone::Zone(std::string name, std::vector<Ring> outlines, std::vector<Ring> holes) : name_(std::move(name)) {
  for (std::vector<Ring>* rings : {&outlines, &holes}) {
    for (Ring& ring : *rings) {
      if (ring.front() != ring.back()) ring.push_back(ring.front());
      if ((signed_area(ring) > 0) != (rings == &outlines)) std::ranges::reverse(ring);
      cells_ += signed_area(ring);
      for (const Vec& vertex : ring) box_.add(vertex);
      rings_.push_back(std::move(ring));
    }
  }
  // No grid has rows beyond these.
  const auto band_of = [](double row) { return static_cast<size_t>(std::clamp(row, 0.0, 1e7) / kRowsInBand); };
  const size_t first = band_of(box_.lo[1]);
  bands_.resize(band_of(box_.hi[1]) - first + 1);
  for (const Ring& ring : rings_) {
    for (size_t v = 1; v < ring.size(); ++v) {
      const auto [top, bottom] = std::minmax(ring[v - 1][1], ring[v][1]);
      for (size_t band = band_of(top); band <= band_of(bottom) && top < bottom; ++band)
        bands_[band - first].push_back({ring[v - 1], ring[v]});
    }
  }
}

std::vector<double> Zone::shares(const Window& window) const {
  const auto [width, height, levels] = window.size;
  const auto west = static_cast<double>(window.first[0]);
  const auto north = static_cast<double>(window.first[1]);
  if (!box_.touches(
          {{west, north, 0}, {west + static_cast<double>(width), north + static_cast<double>(height), 0}}))
    return {};
  std::vector<double> covered(width * height);
  std::vector<double> changes(width + 1);
  for (size_t row = 0; row < height; ++row) {
    const double top = north + static_cast<double>(row);
    const double band = std::floor(top / kRowsInBand) - std::floor(std::max(box_.lo[1], 0.0) / kRowsInBand);
    if (band < 0 || band >= static_cast<double>(bands_.size())) continue;
    std::ranges::fill(changes, 0.0);
    for (const auto& [a, b] : bands_[static_cast<size_t>(band)]) {
      const double from = std::clamp(a[1], top, top + 1);
      const double to = std::clamp(b[1], top, top + 1);
      const double lean = (b[0] - a[0]) / (b[1] - a[1]);
      if (from != to)
        cover_right_of(a[0] + lean * (from - a[1]) - west, a[0] + lean * (to - a[1]) - west, from - to,
                       changes);
    }
    double share = 0;
    for (size_t column = 0; column < width; ++column) {
      share += changes[column];
      covered[row * width + column] = share < 1e-10 ? 0 : share > 1 - 1e-10 ? 1 : share;
    }
  }
  return covered;
}

std::vector<Zone> read_zones(const std::string& path, const GridSpec& spec, const Crs& assumed, const Crs& crs,
                             RunReport& report) {
  const std::array<double, 6> t = spec.geotransform();
  const double middle = t[0] + t[1] * static_cast<double>(spec.size[0]) / 2;
  const std::vector<DrawnLine> lines = read_lines(path, "zones", assumed, crs, report);
  std::vector<Zone> zones;
  for (auto first = lines.begin(), last = first; first != lines.end(); first = last) {
    std::array<std::vector<Zone::Ring>, 2> rings;
    for (; last != lines.end() && (last == first || (last->feature > 0 && last->feature == first->feature));
         ++last) {
      const bool is_open = last->feature > 0 && last->kind == DrawnLine::Kind::Plain &&
                           last->vertices.front() != last->vertices.back();
      if (is_open || last->vertices.size() < 3) continue;
      Zone::Ring& ring = rings[last->kind == DrawnLine::Kind::Hole ? 1 : 0].emplace_back();
      const double turns = crs.geographic ? 360 * std::round((last->vertices[0][0] - middle) / 360) : 0;
      for (const Vec& p : last->vertices)
        ring.push_back({(p[0] - turns - t[0]) / t[1], (p[1] - t[3]) / t[5], 0});
    }
    if (rings[0].empty()) continue;
    zones.emplace_back(first->name.empty()
                           ? std::to_string(first->feature > 0 ? first->feature : zones.size() + 1)
                           : first->name,
                       std::move(rings[0]), std::move(rings[1]));
  }
  if (zones.empty()) fail("{}: --zones needs polygons, and it has none", path);
  return zones;
}

Zone whole_zone(const GridSpec& spec) {
  const double inset = spec.registration == Registration::Node ? 0.5 : 0;
  const double east = static_cast<double>(spec.size[0]) - inset;
  const double south = static_cast<double>(spec.size[1]) - inset;
  return {"all", {{{inset, inset, 0}, {east, inset, 0}, {east, south, 0}, {inset, south, 0}}}, {}};
}

}  // namespace grid
