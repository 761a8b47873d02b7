#include "io/raster/contours.hpp"

#include <gdal_alg.h>

#include <map>

#include "io/gdal/library.hpp"

namespace grid {

using namespace carto;

namespace {

/// The squares between nodes that faults touch. Positions count cells from the north-west corner, so nodes lie
/// at halves, and square k reaches from k − ½ to k + ½.
class CutSquares {
 public:
  explicit CutSquares(const RasterInfo& info) {
    const auto t = info.spec.geotransform();
    const auto in_cells = [&](const Vec& p) { return Spot{(p[0] - t[0]) / t[1], (p[1] - t[3]) / t[5]}; };
    const Spot size{static_cast<double>(info.spec.size[0]), static_cast<double>(info.spec.size[1])};
    for (const std::vector<Vec>& fault : info.faults) {
      for (size_t i = 1; i < fault.size(); ++i) {
        if (const auto part = clip_segment(in_cells(fault[i - 1]), in_cells(fault[i]), {0, 0}, size))
          add(part->front(), part->back());
      }
    }
  }

  /// The parts of a line, each of whose segments lies within one square, that keep out of the cut ones.
  std::vector<Polyline> split(const Polyline& line) const {
    if (spans_.empty()) return {line};
    std::vector<Polyline> parts;
    bool open = false;
    for (size_t i = 1; i < line.size(); ++i) {
      const bool kept = !holds({(line[i - 1][0] + line[i][0]) / 2, (line[i - 1][1] + line[i][1]) / 2});
      if (kept && !open) parts.push_back({line[i - 1]});
      if (kept) parts.back().push_back(line[i]);
      open = kept;
    }
    // A ring's own start is no reason to break it.
    if (parts.size() > 1 && parts.back().back() == parts.front().front()) {
      parts.back().insert(parts.back().end(), parts.front().begin() + 1, parts.front().end());
      parts.erase(parts.begin());
    }
    return parts;
  }

 private:
  /// A fault along a row of nodes cuts the squares on both sides, whichever side the nodes belong to.
  static constexpr double kGive = 1e-6;

  void add(const Spot& from, const Spot& to) {
    const long last = std::lround(std::max(from[1], to[1]) + kGive);
    for (long row = std::lround(std::min(from[1], to[1]) - kGive); row <= last; ++row) {
      const auto y = static_cast<double>(row);
      const auto part = clip_segment(from, to, {-kInfinity, y - 0.5 - kGive}, {kInfinity, y + 0.5 + kGive});
      if (!part) continue;
      const auto [west, east] = std::minmax(part->front()[0], part->back()[0]);
      spans_[row].push_back({std::lround(west - kGive), std::lround(east + kGive)});
    }
  }

  bool holds(const Spot& place) const {
    const auto row = spans_.find(std::lround(place[1]));
    const long column = std::lround(place[0]);
    return row != spans_.end() && std::ranges::any_of(row->second, [&](const auto& span) {
             return span[0] <= column && column <= span[1];
           });
  }

  std::map<long, std::vector<std::array<long, 2>>> spans_;
};

/// Each with its level. They are only gathered while GDAL runs, since no exception may pass through it.
using Traced = std::vector<std::pair<double, Polyline>>;

CPLErr gather_line(double level, int count, double* x, double* y, void* traced) {
  Polyline line;
  for (int i = 0; i < count; ++i) {
    if (line.empty() || line.back() != Spot{x[i], y[i]}) line.push_back({x[i], y[i]});
  }
  static_cast<Traced*>(traced)->emplace_back(level, std::move(line));
  return CE_None;
}

/// At `offset` and whole intervals from it.
void trace_steps(const StagedRaster& raster, size_t band, const Range& range, double offset, double interval,
                 const ContourSink& sink) {
  const GridSpec& spec = raster.info().spec;
  const auto t = spec.geotransform();
  const CutSquares cuts(raster.info());
  // GDAL's tolerance is absolute and it counts levels in an int, so it is given intervals above the lowest.
  const double base = std::floor((range[0] - offset) / interval);
  Traced traced;
  const auto deliver = [&] {
    for (const auto& [level, line] : traced) {
      for (Polyline& part : cuts.split(line)) {
        if (length_of(part) < 1e-2) continue;  // round a node that just touches the level
        for (Spot& vertex : part) vertex = {t[0] + vertex[0] * t[1], t[3] + vertex[1] * t[5]};
        sink({band, interval, base + std::round(level), std::move(part), (range[1] - range[0]) / interval});
      }
    }
    traced.clear();
  };
  const GdalErrors errors;
  std::unique_ptr<void, decltype(&GDAL_CG_Destroy)> generator(
      GDAL_CG_Create(static_cast<int>(spec.size[0]), static_cast<int>(spec.size[1]), FALSE, 0, 1, 0,
                     gather_line, &traced),
      GDAL_CG_Destroy);
  std::vector<double> scaled(spec.size[0]);
  raster.for_each_row(band, 1, false, [&](size_t, size_t, const auto& rows) {
    std::ranges::transform(rows[0], scaled.begin(), [&](double value) {
      return std::isfinite(value) ? (value - offset) / interval - base : kNaN;
    });
    errors.check(GDAL_CG_FeedLine(generator.get(), scaled.data()) == CE_None, "cannot trace the contours");
    deliver();
  });
  generator.reset();  // which gives the lines that are still open
  deliver();
}

}  // namespace

void trace_contours(const StagedRaster& raster, size_t band, const Range& range, double interval,
                    const ContourSink& sink) {
  trace_steps(raster, band, range, 0, interval, sink);
}

void trace_level(const StagedRaster& raster, size_t band, const Range& range, double level,
                 const ContourSink& sink) {
  if (level <= range[0] || level > range[1]) return;
  trace_steps(raster, band, range, level, 2 * (range[1] - range[0]),
              [&](const Contour& contour) { sink({.band = band, .line = contour.line, .offset = level}); });
}

}  // namespace grid
