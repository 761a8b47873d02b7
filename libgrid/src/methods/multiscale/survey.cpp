#include "methods/multiscale/survey.hpp"

#include <bit>
#include <numeric>

#include "core/random.hpp"

namespace grid {
namespace {

/// The observations at other positions, in the canonical order of those. A lot follows from the position that
/// was given, so that one more point changes few of the terms.
Readings moved(const Readings& given, std::vector<Column> coords, Column& lots) {
  const Curve curve(Box::around(coords), coords.size());
  const Array<std::uint32_t> order = curve.order(coords);
  for (const std::uint32_t i : order) {
    std::uint64_t key = 0;
    for (const double coordinate : given.positions()[i])
      key = scramble(key + std::bit_cast<std::uint64_t>(coordinate));
    lots.push_back(static_cast<double>((key >> 11) + 1) * 0x1p-53);
  }
  const Points points{
      .coords = std::move(coords), .values = {given.sites->values(0)}, .errors = given.sites->points().errors};
  return {std::make_shared<Sites>(gather(points, order), curve),
          given.counts.empty() ? Column() : gather(given.counts, order), given.cell};
}

}  // namespace

Placement Placement::of(const Space& space, const Box& box, const Variogram& variogram) {
  if (!space.is_linear()) return {};
  return {scaled(variogram.metric(), variogram.range), box.centre()};
}

std::vector<Column> Placement::operator()(const Positions& at) const {
  std::vector<Column> images(at.dims(), Column(at.size));
  for (size_t i = 0; i < at.size; ++i) {
    const Vec image = (*this)(at[i]);
    for (size_t a = 0; a < at.dims(); ++a) images[a][i] = image[a];
  }
  return images;
}

OrderedSurvey::OrderedSurvey(const Space& space, const Readings& given, const Variogram& variogram,
                             std::span<const Vec> probes)
    : space_(space),
      placement_(Placement::of(space, given.sites->box(), variogram)),
      observations_(moved(given, placement_(given.positions()), lots_)),
      ordering_(observations_.sites) {
  const Sites& sites = *observations_.sites;
  const Column& values = sites.values(0);
  const auto count = static_cast<double>(values.size());
  for (const double value : values) mean_ += (value - values[0]) / count;
  mean_ += values[0];
  double deviation = 0;
  for (const double value : values) deviation += std::abs(value - mean_) / count;
  units_ = {sites.box().longest() > 0 ? sites.box().longest() : 1, deviation > 1e-140 ? deviation : 1};

  const PointTree tree(sites, 16);
  std::vector<PointTree::Neighbour> near;
  const auto add_gap = [&](const Vec& p, size_t rank) {
    tree.nearest(p, rank, near);
    gaps_.push_back(std::sqrt(near.back().first));
  };
  for (const Vec& p : probes) add_gap(placement_(p), 1);
  // Values are also wanted right among the points.
  const size_t spacings = std::max<size_t>(probes.size() / 2, 100);
  for (size_t i = 0; i < spacings; ++i) add_gap(sites.positions()[i * sites.size() / spacings], 2);
}

double OrderedSurvey::typical_gap() const {
  const double squares = std::inner_product(gaps_.begin(), gaps_.end(), gaps_.begin(), 0.0);
  return squares > 0 ? std::sqrt(squares / static_cast<double>(gaps_.size())) : units_.length;
}

}  // namespace grid
