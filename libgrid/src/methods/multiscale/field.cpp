#include "methods/multiscale/field.hpp"

#include "core/parallel.hpp"
#include "methods/gaps.hpp"
#include "methods/multiscale/local_model.hpp"
#include "methods/multiscale/nodes.hpp"
#include "methods/multiscale/slopes.hpp"
#include "methods/multiscale/solver.hpp"

namespace grid {
namespace {

constexpr size_t kRowParents = 24;
constexpr size_t kCellParents = 24;

/// The model takes its local sills and anisotropies for known, which flatters its errors. The more sites there
/// are, the more local those are.
double widening_for(size_t sites) {
  return 1 + 0.13 * smooth_step(std::log(static_cast<double>(sites)), std::log(100.0), std::log(2000.0));
}

/// No model is sure of its smoothness, so this share of the variogram at the nearest site adds to the variance.
constexpr double kLeastVariance = 0.015;

class FieldSurface final : public Surface {
 public:
  FieldSurface(const OrderedSurvey& survey, const Variogram& variogram, size_t bands)
      : bands_(bands),
        space_(survey.space()),
        placement_(survey.placement()),
        units_(survey.units()),
        metric_(survey.metric_for(variogram)),
        table_(variogram.exponents),
        sill_(variogram.sill),
        model_{&table_, space_.dims, static_cast<float>(variogram.nugget / sill_),
               static_cast<float>(square(units_.value) / sill_)} {
    const Readings& observations = survey.observations();
    std::vector<Column> coords = place_nodes(space_, observations.sites, 2 * observations.size() + 2000);
    const size_t nodes = coords[0].size();
    for (size_t a = 0; a < coords.size(); ++a) {
      const Column& own = observations.sites->points().coords[a];
      coords[a].insert(coords[a].end(), own.begin(), own.end());
    }
    const Curve curve(Box::around(coords), coords.size());
    const Array<std::uint32_t> origins = curve.order(coords);
    support_ = std::make_shared<Sites>(Points{gather(coords, origins)}, curve);
    solve(survey, variogram, origins, nodes);
    if (bands > 1) find_errors(survey);
    index_.emplace(space_, support_, kCellParents + 1);
  }

  size_t bands() const override { return bands_; }

  void evaluate(const Positions& given, Bands out) const override {
    const std::vector<Column> placed = placement_(given);
    const Positions at = placed;
    TargetBatch batch(space_, units_, kCellParents);
    MetricLanes metrics;
    Conditionals result;
    std::array<std::array<std::uint32_t, kMostParents>, kTargets> parents{};
    std::array<size_t, kTargets> counts{};
    std::array<float, kTargets> sills{};
    index_->for_each(at, [&](size_t i, Neighbours near) {
      const size_t lane = i % kTargets;
      const size_t count = counts[lane] = std::min(near.size(), kCellParents);
      std::array<double, kCellParents> doubts{};
      std::complex<float> elongation{};
      float sill = 0;
      float total = 1e-30F;
      const double flatness = near.empty() ? 0 : flatness_at(near.back().first);
      fade_out(near, kCellParents, doubts, [&](size_t j, double nearness) {
        doubts[j] += flatness * (1 - square(nearness)) / (square(nearness) + 1e-9);
        const auto weight = static_cast<float>(square(nearness));
        parents[lane][j] = near[j].second;
        elongation += weight * local_[near[j].second].elongation;
        sill += weight * local_[near[j].second].sill;
        total += weight;
      });
      index_->add_doubts(at[i], near, {doubts.data(), count});
      const std::span<const std::uint32_t> own(parents[lane].data(), count);
      batch.place(lane, at[i], support_->positions(), own, doubts.data());
      batch.set_values(lane, own, [&](size_t parent) { return values_[parent] - values_[own[0]]; });
      metrics.set(lane, local_metric(elongation / total));
      sills[lane] = sill / total;
      if (lane + 1 < kTargets && i + 1 < at.size) return;

      condition(model_, metrics, batch.parents(), result);
      follow_slopes(batch.parents(), space_.dims, result);
      for (size_t l = 0; l <= lane; ++l) {
        out[0][i - lane + l] = counts[l] > 0 ? values_[parents[l][0]] + units_.value * result.mean[l] : kNaN;
        if (errors_.empty()) continue;
        // The errors of values so close together are mostly the same error.
        double inherited = 0;
        for (size_t j = 0; j < counts[l]; ++j) inherited += result.weights[j][l] * errors_[parents[l][j]];
        const double own_variance = result.variance[l] + kLeastVariance * result.nearest[l];
        const double root_of_sill = counts[l] > 0 ? std::sqrt(sill_ * sills[l]) : kNaN;
        const double variance =
            square(widening_ * root_of_sill) * (own_variance + square(inherited) + model_.nugget);
        // Far from the sites the variogram may grow without end, but the surface stays among their values.
        const double limit = std::min(1.6 * spread2_ * std::max(sills[l], 1.0F), widest2_);
        out[1][i - lane + l] =
            limit > 0 ? std::sqrt(variance / std::sqrt(1 + square(variance / limit))) : std::sqrt(variance);
        if (bands_ > 2) out[2][i - lane + l] = widening_ * root_of_sill;
      }
    });
  }

 private:
  double per_range2() const { return squared_distance(metric_[0], {}) / square(units_.length); }

  /// Near 1 where the variogram has levelled off. Far parents then weigh as much as near ones, and must fade
  /// out sooner, or the rim of the neighbourhood would show as arcs.
  double flatness_at(double distance2) const {
    const double lag2 = per_range2() * distance2;
    return square(square(table_.at(lag2 / 4) / (table_.at(lag2) + 1e-300)));
  }

  Matrix local_metric(std::complex<float> elongation) const {
    return times(matrix_of(Elongation(elongation)), metric_);
  }

  /// Conditions each of the support on its nearest among the ordered sites below its limit. `load` may add to
  /// the batch, and `take` is given the results.
  template <class Load, class Take>
  void condition_support(const Ordering& ordering, std::span<const std::uint32_t> limits, Load load,
                         Take take) const {
    const Positions at = support_->positions();
    ordering.for_each_family(space_, at, limits, kRowParents, [&](const Ordering::Families& families) {
      TargetBatch batch(space_, units_, kRowParents);
      MetricLanes metrics;
      Conditionals result;
      for (size_t first = 0; first < families.targets.size(); first += kTargets) {
        const size_t count = std::min(kTargets, families.targets.size() - first);
        for (size_t lane = 0, k = first; lane < count; ++lane, ++k) {
          batch.place(lane, at[families.targets[k]], ordering.sites()->positions(), families.parents_of(k),
                      families.doubts_of(k));
          load(batch, lane, families.parents_of(k));
          metrics.set(lane, local_metric(local_[families.targets[k]].elongation));
        }
        condition(model_, metrics, batch.parents(), result);
        for (size_t lane = 0, k = first; lane < count; ++lane, ++k)
          take(families.targets[k], families.parents_of(k), result, lane);
      }
    });
  }

  /// `origins` has the place of each of the support among the nodes and then the observations.
  void solve(const OrderedSurvey& survey, const Variogram& variogram, std::span<const std::uint32_t> origins,
             size_t nodes) {
    const Readings& observations = survey.observations();
    const Ordering ordering(support_);
    std::vector<double> scales(origins.size());
    for (size_t i = 0; i < scales.size(); ++i) scales[i] = ordering.distance(ordering.rank(i));
    local_ = local_models(survey, model_, metric_, support_->positions(), scales);

    SparseField field = conditionals_of(ordering);
    // The mean of a cell is not quite the value at its centre.
    const double blur =
        observations.cell > 0 ? 0.4 * table_.at(square(observations.cell / variogram.range / 4)) : 0;
    const double unit = std::sqrt(sill_);
    for (size_t i = 0; i < origins.size(); ++i) {
      if (origins[i] < nodes) continue;
      const size_t own = origins[i] - nodes;
      const double share = observations.nugget_share(own);
      field.measured[ordering.rank(i)] = (observations.value(own) - survey.mean()) / unit;
      const double noise =
          model_.nugget * share + (share > 0 ? blur * (1 - share) : 0) + observations.noise(own) / sill_;
      field.noise[ordering.rank(i)] = noise > 1e-30 ? std::min(noise, 1e30) : 0;
    }
    const Column solution = most_likely_values(field, 1e-7 * static_cast<double>(origins.size()));
    values_.resize(origins.size());
    for (size_t i = 0; i < origins.size(); ++i) values_[i] = survey.mean() + unit * solution[ordering.rank(i)];
  }

  SparseField conditionals_of(const Ordering& ordering) const {
    SparseField field(support_->size(), kRowParents);
    condition_support(
        ordering, ordering.ranks(), [](TargetBatch&, size_t, auto) {},
        [&](size_t site, std::span<const std::uint32_t> parents, const Conditionals& result, size_t lane) {
          const size_t row = ordering.rank(site);
          std::array<std::int32_t, kRowParents> ranks{};
          ranks.fill(INT32_MAX);
          for (size_t j = 0; j < parents.size(); ++j)
            ranks[j] = static_cast<std::int32_t>(ordering.rank(parents[j]));
          for (size_t j = 0; j < parents.size(); ++j) {
            std::uint32_t place = 0;  // counting is quicker than sorting so few
            for (const std::int32_t other : ranks) place += other < ranks[j] ? 1 : 0;
            field.parents[row * field.width + place] = static_cast<std::uint32_t>(ranks[j]);
            field.weights[row * field.width + place] = result.weights[j][lane];
          }
          // The local sill is uncertain, and so counts only in part.
          if (!parents.empty())
            field.precision[row] = 1 / (result.variance[lane] * std::pow(local_[site].sill, 0.55));
        });
    return field;
  }

  /// The kriging error of each of the support, from sites that are thinned until they surround it.
  void find_errors(const OrderedSurvey& survey) {
    const Readings& observations = survey.observations();
    widening_ = widening_for(observations.size());
    for (size_t i = 0; i < observations.size(); ++i)
      spread2_ += (square(observations.value(i) - survey.mean()) + observations.noise(i)) /
                  static_cast<double>(observations.size());
    spread2_ = std::max(spread2_, sill_ * model_.nugget);
    const auto [least, greatest] = std::ranges::minmax(observations.sites->values(0));
    widest2_ = std::max(square(0.4 * (greatest - least)), 1.6 * spread2_);
    std::vector<std::uint32_t> limits(support_->size());
    std::vector<float> to_nearest(limits.size());
    const PointTree tree(*observations.sites, kLeafSize);
    parallel_ranges(limits.size(), 2048, [&](size_t first, size_t last) {
      for_each_neighbourhood(tree, observations.positions(), support_->positions().slice(first, last - first),
                             1, [&](size_t i, Neighbours near) {
                               to_nearest[first + i] =
                                   static_cast<float>(table_.at(per_range2() * near[0].first));
                               limits[first + i] = survey.ordering().count_beyond(std::sqrt(near[0].first) / 3);
                             });
    });
    errors_.resize(limits.size());
    condition_support(
        survey.ordering(), limits,
        [&](TargetBatch& batch, size_t lane, std::span<const std::uint32_t> parents) {
          batch.set_noise(lane, parents, observations);
        },
        [&](size_t site, std::span<const std::uint32_t> parents, const Conditionals& result, size_t lane) {
          errors_[site] =
              parents.empty() ? 1 : std::sqrt(result.variance[lane] + kLeastVariance * to_nearest[site]);
        });
  }

  size_t bands_;
  double widening_ = 1;
  double spread2_ = 0;  ///< The variance of the sites' values.
  double widest2_ = 0;  ///< The most that their range allows.
  Space space_;
  Placement placement_;
  Units units_;
  Matrix metric_;
  VariogramTable table_;
  double sill_;
  SharedModel model_;
  SitesPtr support_;  ///< The sites and the nodes.
  std::vector<LocalModel> local_;
  Column values_;
  std::vector<float> errors_;  ///< In roots of the local sill.
  std::optional<SpaceIndex> index_;
};

}  // namespace

SurfacePtr fit_field(const Space& space, const Readings& observations, const Variogram& variogram,
                     size_t bands) {
  const std::vector<Vec> probes = observations.size() > kMostLocalTerms
                                      ? map_probes(*observations.sites, space.is_sphere(), 1000)
                                      : std::vector<Vec>();
  return std::make_shared<FieldSurface>(OrderedSurvey(space, observations, variogram, probes), variogram,
                                        bands);
}

}  // namespace grid
