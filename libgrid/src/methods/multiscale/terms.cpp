#include "methods/multiscale/terms.hpp"

#include <numeric>
#include <utility>

#include "core/parallel.hpp"

namespace grid {
namespace {

/// A smooth count of lengths, by their logarithm.
class LengthCounts {
 public:
  explicit LengthCounts(double longest) : longest_(longest) {}

  void add(double length, double weight) { counts_[bin_of(length)] += weight; }
  void smooth() {
    const auto sharp = std::exchange(counts_, {});
    for (int from = 0; from < kBins; ++from) {
      for (int to = std::max(from - 12, 0); to < std::min(from + 13, kBins); ++to)
        counts_[to] += sharp[from] * std::exp(-square((to - from) / 3.0) / 2);
    }
  }
  double at(double length) const { return counts_[bin_of(length)]; }

 private:
  static constexpr int kBins = 100;
  size_t bin_of(double length) const {
    return static_cast<size_t>(std::clamp(4 * std::log(longest_ / (length + 1e-300)), 0.0, kBins - 1.0));
  }

  double longest_;
  std::array<double, kBins> counts_{};
};

std::vector<std::uint32_t> draw_terms(const Ordering& ordering, const Column& lots_of_sites,
                                      std::span<const double> gaps, size_t most) {
  const Sites& sites = *ordering.sites();
  std::vector<std::pair<double, std::uint32_t>> lots;
  LengthCounts wanted(sites.box().diagonal()), present = wanted;
  // A cell has the sites on one side nearer than those on the other, and wide gaps make the large errors.
  for (const double gap : gaps) wanted.add(2.5 * gap, gap);
  // Values are also wanted at every distance that the sites have.
  const double least =
      0.08 * std::accumulate(gaps.begin(), gaps.end(), 0.0) / static_cast<double>(sites.size());
  for (size_t rank = 1; rank < sites.size(); ++rank) {
    present.add(ordering.distance(rank), 1);
    wanted.add(ordering.distance(rank), least);
  }
  wanted.smooth();
  present.smooth();
  for (size_t rank = 1; rank < sites.size(); ++rank) {
    const double distance = ordering.distance(rank);
    const double share = wanted.at(distance) / present.at(distance) + 1e-200;
    lots.emplace_back(lots_of_sites[ordering.site(rank)] / share, ordering.site(rank));
  }
  if (lots.size() > most) std::ranges::nth_element(lots, lots.begin() + static_cast<std::ptrdiff_t>(most));
  std::vector<std::uint32_t> drawn(std::min(most, lots.size()));
  for (size_t i = 0; i < drawn.size(); ++i) drawn[i] = lots[i].second;
  std::ranges::sort(drawn);
  return drawn;
}

/// Few cells of a cube lie on a drill hole, so the sites straight above and below a term count for little.
/// Otherwise the fit would miss whatever differs from hole to hole.
void doubt_own_hole(const Positions& at, size_t site, std::span<const std::uint32_t> parents,
                    std::span<double> doubts) {
  for (size_t j = 0; j < parents.size(); ++j) {
    const Vec p = at[parents[j]];
    const double across = std::hypot(p[0] - at[site][0], p[1] - at[site][1]);
    doubts[j] += 1 - smooth_step(across, 0, 0.1 * std::abs(p[2] - at[site][2]) + 1e-300);
  }
}

}  // namespace

Terms::Terms(const Space& space, const Readings& observations, const Ordering& ordering, const Units& units,
             const Column& lots, std::span<const double> gaps, size_t most) {
  constexpr size_t kParents = 16;
  const std::vector<std::uint32_t> drawn = draw_terms(ordering, lots, gaps, most);
  std::vector<std::uint32_t> limits(drawn.size());
  std::ranges::transform(drawn, limits.begin(), [&](std::uint32_t site) { return ordering.rank(site); });
  std::vector<std::vector<std::uint32_t>> parents(drawn.size());
  std::vector<std::vector<double>> doubts(drawn.size());
  ordering.for_each_family(space, gather(observations.sites->points().coords, drawn), limits, kParents,
                           [&](const Ordering::Families& families) {
                             for (size_t k = 0; k < families.targets.size(); ++k) {
                               const auto own = families.parents_of(k);
                               parents[families.targets[k]].assign(own.begin(), own.end());
                               doubts[families.targets[k]].assign(families.doubts_of(k),
                                                                  families.doubts_of(k) + own.size());
                             }
                           });
  std::vector<std::uint32_t> kept;
  for (size_t t = 0; t < drawn.size(); ++t) {
    if (parents[t].empty()) continue;  // the first in a block of faults
    const size_t lane = kept.size() % kTargets;
    if (lane == 0) batches_.emplace_back(space, units, kParents);
    const std::uint32_t site = kept.emplace_back(drawn[t]);
    if (space.has_depth()) doubt_own_hole(observations.positions(), site, parents[t], doubts[t]);
    batches_.back().place(lane, observations.positions()[site], observations.positions(), parents[t],
                          doubts[t].data());
    batches_.back().set_values(
        lane, parents[t], [&](size_t parent) { return observations.value(parent) - observations.value(site); });
    batches_.back().set_noise(lane, parents[t], observations);
    distances_.push_back(ordering.distance(limits[t]));
    nugget_shares_.push_back(static_cast<float>(observations.nugget_share(site)));
    noises_.push_back(static_cast<float>(std::min(observations.noise(site) / square(units.value), 1e8)));
  }
  if (!kept.empty()) sites_ = observations.sites->subset(kept);
}

Terms::Misses Terms::misses(const SharedModel& model, const Matrix& metric) const {
  MetricLanes lanes;
  for (size_t lane = 0; lane < kTargets; ++lane) lanes.set(lane, metric);
  Misses misses{std::vector<float>(size()), std::vector<float>(size())};
  misses.sum_of_squares = parallel_sum(batches_.size(), 10, [&](size_t first, size_t last) {
    double sum = 0;
    Conditionals result;
    for (size_t b = first; b < last; ++b) {
      condition(model, lanes, batches_[b].parents(), result);
      for (size_t t = b * kTargets; t < std::min(size(), (b + 1) * kTargets); ++t) {
        const float variance =
            result.variance[t % kTargets] + model.nugget * nugget_shares_[t] + model.per_noise * noises_[t];
        misses.squares[t] = result.mean[t % kTargets] * result.mean[t % kTargets] / variance;
        misses.log_variances[t] = std::log(variance);
        sum += square(result.mean[t % kTargets]);
      }
    }
    return sum;
  });
  return misses;
}

}  // namespace grid
