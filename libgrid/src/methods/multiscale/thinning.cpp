#include "methods/multiscale/thinning.hpp"

#include "core/sampling.hpp"
#include "methods/means/cell_means.hpp"

namespace grid {
namespace {

/// Sites as a placement moves them. They keep their order, which is then no longer canonical.
class PlacedSites final : public SiteSource {
 public:
  PlacedSites(const SiteSource& sites, const Placement& placement) : sites_(sites), placement_(placement) {
    const Box& given = sites.box();
    Box box;
    for (size_t c = 0; c < 8; ++c)
      box.add(placement(Vec{(c & 1 ? given.hi : given.lo)[0], (c & 2 ? given.hi : given.lo)[1],
                            (c & 4 ? given.hi : given.lo)[2]}));
    layout_ = {sites.size(), sites.dims(), sites.channels(), box, Curve(box, sites.dims()), sites.has_errors()};
  }

  void append_to(Points& points, size_t first, size_t count) const override {
    sites_.append_to(points, first, count);
    for (size_t i = points.size() - count; i < points.size(); ++i) {
      const Vec image = placement_(Positions(points.coords)[i]);
      for (size_t a = 0; a < dims(); ++a) points.coords[a][i] = image[a];
    }
  }

 private:
  const SiteSource& sites_;
  Placement placement_;
};

/// The width at which a sample of the sites falls into about `kMostSolved` cells.
double width_for_few(const SiteSource& sites) {
  const SitesPtr sample = sample_evenly(sites, std::min(sites.size(), 3 * kMostSolved));
  // The sample misses some cells.
  const double wanted = (sample->size() < sites.size() ? 0.9 : 1) * static_cast<double>(kMostSolved);
  double width = even_spacing(sites.box(), kMostSolved);
  for (int round = 0; round < 6; ++round) {
    const double excess = static_cast<double>(thin_by_cells(*sample, width).kept.size()) / wanted;
    if (std::abs(excess - 1) < 0.05) break;
    width *= std::pow(excess, 0.7);
  }
  return width;
}

}  // namespace

Readings thinned(const Space& space, const SiteSource& sites, const Variogram& variogram, double width) {
  // In the plane the cells stay square, and so keep step with the rows of a raster.
  const Placement placement = space.has_depth() ? Placement::of(space, sites.box(), variogram) : Placement();
  const PlacedSites placed(sites, placement);
  const SiteSource& source = space.has_depth() ? placed : sites;
  if (sites.size() > kMostSolved) width = std::max(width, width_for_few(source));
  const CellMeans means = few_cell_means(source, width, kMostSolved + kMostSolved / 4, space.faults.get());
  if (!space.has_depth()) return {means.sites, means.counts, width};

  Points points = means.sites->points();
  points.coords = Placement{inverse(placement.warp), {}}(points.coords);
  for (size_t a = 0; a < 3; ++a) {
    for (double& coordinate : points.coords[a]) coordinate += placement.origin[a];
  }
  const Array<std::uint32_t> order = sites.curve().order(points.coords);
  return {std::make_shared<Sites>(gather(points, order), sites.curve()), gather(means.counts, order), width};
}

}  // namespace grid
