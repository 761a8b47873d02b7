#include "core/sampling.hpp"

#include <numeric>

#include "core/random.hpp"

namespace grid {

std::vector<SitesPtr> sample_patches(const SiteSource& sites, size_t count, size_t size) {
  std::vector<SitesPtr> patches;
  const size_t run = std::min(4 * size, sites.size());
  for (size_t p = 0; p < count; ++p) {
    // A run of the curve is ragged; those nearest its middle site are compact.
    Points points = sites.blank();
    sites.append_to(points, (sites.size() - run) * (2 * p + 1) / (2 * count), run);
    const Positions at = points.coords;
    std::vector<std::uint32_t> kept(run);
    std::iota(kept.begin(), kept.end(), 0);
    std::ranges::stable_sort(kept, {}, [&](std::uint32_t i) { return squared_distance(at[i], at[run / 2]); });
    kept.resize(std::min(size, run));
    std::ranges::sort(kept);
    patches.push_back(Sites(std::move(points), sites.curve()).subset(kept));
  }
  return patches;
}

SitesPtr sample_evenly(const SiteSource& sites, size_t count) {
  Points points = sites.blank();
  for (size_t i = 0; i < count; ++i) sites.append_to(points, (2 * i + 1) * sites.size() / (2 * count), 1);
  return std::make_shared<Sites>(std::move(points), sites.curve());
}

SitesPtr at_most(const SiteSource& sites, size_t most) {
  return sites.size() <= most ? sites.load() : sample_evenly(sites, most);
}

SitesPtr sample_all_scales(const SiteSource& sites, size_t most) {
  if (sites.size() <= most) return sites.load();
  constexpr size_t kPatches = 16;
  const size_t spread = most / 4;
  Points points = sample_evenly(sites, spread)->points();
  for (const SitesPtr& patch : sample_patches(sites, kPatches, (most - spread) / kPatches))
    patch->append_to(points, 0, patch->size());
  // A site that was drawn twice is still one measurement.
  return prepare(std::move(points), Duplicates::Min);
}

std::vector<Column> probes_in(const Box& box, size_t dims, size_t count) {
  std::vector<Column> probes(dims);
  for (size_t i = 0; i < count * dims; ++i) {
    const size_t a = i % dims;
    probes[a].push_back(box.lo[a] + box.extent(a) * static_cast<double>(scramble(i) >> 11) * 0x1p-53);
  }
  return probes;
}

double median_of(std::vector<double>& values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

}  // namespace grid
