#include "methods/cleaning/contrasts.hpp"

#include <Eigen/Dense>

#include "core/parallel.hpp"
#include "core/random.hpp"
#include "methods/kriging/kernels.hpp"
#include "methods/kriging/likelihood.hpp"
#include "methods/space_index.hpp"

namespace grid {
namespace {

void weigh_parents(Contrast& contrast, size_t site, const Sites& sites, const Covariance& model) {
  constexpr int kMost = Contrast::kMostParents;
  using Square = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, kMost, kMost>;
  using Sides = Eigen::Matrix<double, Eigen::Dynamic, 2, 0, kMost, 2>;
  const Positions at = sites.positions();
  const auto between = [&](size_t a, size_t b) {
    return correlation(model.shape, std::sqrt(squared_distance(at[a], at[b])) / model.range);
  };
  const auto own = [&](size_t a) { return 1 + std::max(model.noise(), 1e-8) + sites.noise(a) / model.sill; };
  const auto count = static_cast<Eigen::Index>(contrast.count);
  Square among(count, count);
  Sides sides(count, 2);
  for (Eigen::Index j = 0; j < count; ++j) {
    const size_t parent = contrast.parents[static_cast<size_t>(j)];
    for (Eigen::Index k = 0; k < j; ++k)
      among(j, k) = between(parent, contrast.parents[static_cast<size_t>(k)]);
    among(j, j) = own(parent);
    sides.row(j) << between(parent, site), 1;
  }
  const Sides solved = among.llt().solve(sides);
  const double pull = (1 - solved.col(0).sum()) / solved.col(1).sum();
  contrast.variance = own(site) + pull;
  for (Eigen::Index j = 0; j < count; ++j) {
    const double weight = contrast.weights[static_cast<size_t>(j)] = solved(j, 0) + pull * solved(j, 1);
    contrast.variance -= weight * sides(j, 0);
  }
  contrast.variance = model.sill * std::max(contrast.variance, 1e-10);
}

}  // namespace

std::vector<Contrast> contrasts_of(const SitesPtr& sites, const Space& space) {
  constexpr size_t kFirst = 16;
  GivenCovariance even;
  even.axes = ModelAxes{};  // stripes would pass for a strike along the lines
  const Covariance model =
      fit_covariances({sites->with_values(sites->values(0))}, even, space, Effort::Quick)[0];
  const std::vector<std::uint32_t> rank = shuffled_indices(sites->size(), 1);
  std::vector<Contrast> contrasts(sites->size());
  for (size_t known = kFirst; known < sites->size(); known += known / 2) {
    std::vector<std::uint32_t> members;
    std::vector<std::uint32_t> added;
    for (std::uint32_t i = 0; i < rank.size(); ++i) {
      if (rank[i] >= known + known / 2) continue;
      members.push_back(i);
      if (rank[i] >= known) added.push_back(i);
    }
    const SpaceIndex index(space, sites->subset(members), 3 * Contrast::kMostParents / 2);
    const std::vector<Column> at = gather(sites->points().coords, added);
    parallel_ranges(added.size(), 256, [&](size_t first, size_t last) {
      index.for_each(Positions(at).slice(first, last - first), [&](size_t i, Neighbours near) {
        const std::uint32_t site = added[first + i];
        Contrast& own = contrasts[site];
        for (const auto& [distance2, other] : near) {
          if (rank[members[other]] < rank[site] && own.count < Contrast::kMostParents)
            own.parents[own.count++] = members[other];
        }
        if (own.count > 0) weigh_parents(own, site, *sites, model);
      });
    });
  }
  return contrasts;
}

}  // namespace grid
