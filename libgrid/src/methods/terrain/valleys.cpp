#include "methods/terrain/valleys.hpp"

#include "core/sampling.hpp"
#include "methods/cleaning/contrasts.hpp"
#include "methods/gaps.hpp"
#include "methods/lattice/table.hpp"

namespace grid {
namespace {

/// A local mean of how far each site is from what the others predict, over the mean of all.
class MeanMiss final : public Surface {
 public:
  MeanMiss(SitesPtr sites, const Space& space) : sites_(std::move(sites)), tree_(*sites_, 16) {
    const std::vector<Contrast> contrasts = contrasts_of(sites_, space);
    double mean = 1e-100;
    for (size_t i = 0; i < contrasts.size(); ++i) {
      const Contrast& own = contrasts[i];
      misses_.push_back(own.count == 0 ? 0 : std::abs(own.of(i, sites_->values(0))) / std::sqrt(own.variance));
      mean += misses_.back() / static_cast<double>(contrasts.size());
    }
    for (double& miss : misses_) miss /= mean;
  }

  size_t bands() const override { return 1; }

  void evaluate(const Positions& at, Bands out) const override {
    std::vector<PointTree::Neighbour> near;
    for (size_t i = 0; i < at.size; ++i) {
      tree_.nearest(at[i], 60, near);
      // The distance to any one neighbour has creases, which would show as ripples on the valley's sides.
      double rim2 = 1e-100;
      for (const auto& neighbour : near) rim2 += 4.0 / 3 * neighbour.first / static_cast<double>(near.size());
      rim2 = std::min(rim2, near.back().first + 1e-100);
      double total = 1e-100;
      double sum = 0;
      for (const auto& [distance2, site] : near) {
        const double weight = square(std::max(1 - distance2 / rim2, 0.0));
        total += weight;
        sum += weight * misses_[site];
      }
      out[0][i] = sum / total;
    }
  }

 private:
  SitesPtr sites_;
  PointTree tree_;
  Column misses_;
};

/// The distance to the streams has a sharp crest half way between two. Its mean over a ring rounds that, and is
/// the same beside a straight stream.
double rounded_distance(const Vec& p, double nearest, const Course& streams) {
  constexpr std::array<std::array<double, 2>, 7> kRing{
      {{0.45, 0}, {0.28, 0.35}, {-0.1, 0.44}, {-0.405, 0.195}, {-0.405, -0.195}, {-0.1, -0.44}, {0.28, -0.35}}};
  double sum = 0;
  for (const auto& [east, north] : kRing)
    sum += streams.nearest({p[0] + east * nearest, p[1] + north * nearest, 0}).distance;
  return sum / kRing.size();
}

}  // namespace

Valleys::Valleys(const SiteSource& sites, const Space& space, double floor) : floor_(floor) {
  if (sites.size() < 40) return;
  const SitesPtr sample = at_most(sites, 2000);
  spacing_ = even_spacing(sites.box(), sample->size());
  roughness_ = tabulated(std::make_shared<MeanMiss>(sample, space), sites.box(), spacing_ / 2);
}

Column Valleys::roughness_at(const Positions& positions) const {
  Column values(positions.size);
  roughness_->evaluate(positions, {values.data(), values.size()});
  for (double& value : values) value = std::max(value, 0.0);
  return values;
}

Column Valleys::at(const Positions& positions, const Course& streams) const {
  if (depth <= 0 || !roughness_) {
    Column none(positions.size, 0.0);
    return none;
  }
  Column sinks = roughness_at(positions);
  for (size_t i = 0; i < sinks.size(); ++i) {
    const double nearest = streams.nearest(positions[i]).distance;
    sinks[i] *= nearest < floor_ + 12 * width
                    ? depth * shape(rounded_distance(positions[i], nearest, streams), width)
                    : 0;
  }
  return sinks;
}

void Valleys::fit(const SiteSource& all, const Course& streams, const Space& space) {
  const SitesPtr sites = at_most(all, 10'000);
  // Contours show their valleys themselves.
  if (!roughness_ || are_contours(*at_most(all, kSurveyedWhole))) return;
  const std::vector<Contrast> contrasts = contrasts_of(sites, space);
  Column distances;
  for (size_t i = 0; i < sites->size(); ++i) {
    const Vec p = sites->positions()[i];
    distances.push_back(rounded_distance(p, streams.nearest(p).distance, streams));
  }
  const Column roughness = roughness_at(sites->positions());
  double best = 1;
  for (const double share : {0.125, 0.25, 0.5, 1.0, 2.0, 4.0}) {
    const double trial = share * spacing_;
    Column sinks(distances.size());
    for (size_t i = 0; i < sinks.size(); ++i) sinks[i] = roughness[i] * shape(distances[i], trial);
    double both = 0;
    double shapes = 0;
    double values = 0;
    for (size_t i = 0; i < sinks.size(); ++i) {
      if (contrasts[i].count == 0) continue;
      const double variance = contrasts[i].variance * square(roughness[i] + 0.1);
      const double value = contrasts[i].of(i, sites->values(0));
      both += value * contrasts[i].of(i, sinks) / variance;
      shapes += square(contrasts[i].of(i, sinks)) / variance;
      values += square(value) / variance / static_cast<double>(sinks.size());
    }
    const double evidence = square(both) / shapes / values;
    if (both <= 0 || !(evidence > best)) continue;
    best = evidence;
    depth = both / shapes * std::max(1 - 4 / evidence, 0.0);
    width = trial;
  }
}

}  // namespace grid
