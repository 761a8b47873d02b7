#include "engine/support.hpp"

#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/gaps.hpp"

namespace grid {
namespace {

/// The points support a cell if it is about as near to them as the places between them are. But a gap that
/// takes up much of the survey is no place between them.
double supported_distance(const SiteSource& sites, bool on_sphere) {
  constexpr size_t kProbes = 500;
  const SitesPtr sample = at_most(sites, 5000);
  std::vector<double> gaps = distances_to_sites(sites, map_probes(*sample, on_sphere, kProbes));
  std::ranges::sort(gaps);
  const double width = sites.box().longest() * std::sqrt(static_cast<double>(gaps.size()) / kProbes);
  const double widest = gaps.empty() ? 0 : std::min(2 * gaps[gaps.size() * 9 / 10], 0.15 * width);
  return rounded(std::max(3 * neighbour_distance(sites, 0.5), widest), 2);
}

/// Some of the cells that the mask keeps, in work coordinates.
std::vector<Vec> some_cells(const Design& design, size_t count) {
  const GridSpec& spec = *design.grid;
  const std::vector<Column> cells = probes_in(node_box(spec), spec.dims, count);
  std::vector<char> inside(count, 1);
  if (design.mask) design.mask->test(cells, inside.data());
  std::vector<Vec> kept;
  for (size_t i = 0; i < count; ++i) {
    if (!design.mask || (inside[i] != 0) != design.job.coverage.invert_mask)
      kept.push_back(design.dataset.frame.to_work(Positions(cells)[i]));
  }
  return kept;
}

}  // namespace

void judge_support(const Design& design, RunReport& report) {
  constexpr size_t kCells = 1000;
  const SiteSource& sites = *design.dataset.sites;
  const bool advises = design.job.method->can().states_error;
  // With millions of points the measure would cost the quickest methods a share of their time.
  if (!advises && !design.job.json) return;
  const double reach = supported_distance(sites, design.context.space.is_sphere());
  const std::vector<double> distances = distances_to_sites(sites, some_cells(design, kCells));
  if (distances.empty()) return;
  const auto beyond =
      static_cast<double>(std::ranges::count_if(distances, [&](double d) { return d > reach; }));
  const double share = beyond / static_cast<double>(distances.size());
  report.output.unsupported = share;

  // Cells that are blank, and not by the mask, are the furthest ones.
  const double masked = 1 - static_cast<double>(distances.size()) / kCells;
  const double blank =
      static_cast<double>(report.output.nodata) / static_cast<double>(report.output.cells) - masked;
  // A covariate or a breakline says something of the cells where there is no point.
  const bool knows_more = design.dataset.covariates || !design.context.breaklines.empty();
  if (!advises || knows_more || reach == 0 || share - blank / (1 - masked) <= 0.2) return;
  const std::string length = fmt::format("{}{}", reach, design.dataset.frame.crs().geographic ? "m" : "");
  report.notes.push_back(
      fmt::format("{:.0f} % of the cells are unsupported: they lie over {} from any point, so their values are "
                  "little more than "
                  "a guess; --max-distance {} leaves them empty",
                  100 * share, length, length));
}

}  // namespace grid
