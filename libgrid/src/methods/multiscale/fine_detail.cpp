#include "methods/multiscale/fine_detail.hpp"

#include "core/sampling.hpp"
#include "methods/kriging/on_demand.hpp"

namespace grid {
namespace {

constexpr size_t kDetailParents = 16;
/// The means have lost the structures that are shorter than so many of their cells.
constexpr double kCellsOfDetail = 3;

}  // namespace

class FineDetail::Refined final : public Surface {
 public:
  Refined(const FineDetail& detail, SurfacePtr coarse, SitesPtr sites)
      : detail_(detail),
        coarse_(std::move(coarse)),
        observations_{std::move(sites)},
        index_(detail.space_, observations_.sites, kDetailParents + 1),
        tree_(*observations_.sites, 128),
        misses_(observations_.size()) {}

  size_t bands() const override { return std::min<size_t>(coarse_->bands(), 2); }

  void evaluate(const Positions& at, Bands out) const override {
    Column coarse(coarse_->bands() * at.size);
    coarse_->evaluate(at, {coarse.data(), at.size});
    std::copy_n(coarse.data(), at.size, out[0]);
    if (bands() > 1) std::copy_n(&coarse[at.size], at.size, out[1]);

    // All are found first, since the coarse surface makes searches of its own.
    std::vector<Target> targets;
    const std::vector<std::uint32_t> close = near_sites(at);
    if (close.empty()) return;
    targets.reserve(close.size());
    index_.for_each(gather(at, close), [&](size_t k, Neighbours near) {
      const size_t i = close[k];
      if (near.empty() || near[0].first >= square(detail_.radius_)) return;
      Target& target = targets.emplace_back(Target{i, std::min(near.size(), kDetailParents)});
      target.share = 1 - smooth_step(std::sqrt(near[0].first), detail_.radius_ / 2, detail_.radius_);
      fade_out(near, kDetailParents, target.doubts, [&](size_t j, double nearness) {
        target.parents[j] = near[j].second;
        target.nearness[j] = static_cast<float>(nearness);
      });
      index_.add_doubts(at[i], near, std::span(target.doubts).first(target.count));
    });
    for (size_t first = 0; first < targets.size(); first += kTargets) {
      refine(at, std::span(targets).subspan(first, std::min(kTargets, targets.size() - first)),
             bands() > 1 ? &coarse[2 * at.size] : nullptr, out);
    }
  }

 private:
  struct Target {
    size_t position;
    size_t count;
    double share = 1;
    std::array<std::uint32_t, kDetailParents> parents{};
    std::array<double, kDetailParents> doubts{};
    std::array<float, kDetailParents> nearness{};
  };

  /// The positions that may have a site within reach. In a wide gap the nearest sites are slow to find.
  std::vector<std::uint32_t> near_sites(const Positions& at) const {
    std::vector<std::uint32_t> close;
    Candidates found;
    for_each_group(at, [&](size_t first, const Group& group) {
      if (group.size > 1 && group.box.diagonal() > detail_.radius_) return false;
      const bool is_clear = found.gather(tree_, observations_.positions(), group.box, detail_.radius_, 0);
      for (size_t i = first; !is_clear && i < first + group.size; ++i)
        close.push_back(static_cast<std::uint32_t>(i));
      return true;
    });
    return close;
  }

  double miss_at(size_t site) const {
    return misses_.get(site, [&](size_t first, std::span<double> misses) {
      Column coarse(coarse_->bands() * misses.size());
      coarse_->evaluate(observations_.positions().slice(first, misses.size()), {coarse.data(), misses.size()});
      for (size_t i = 0; i < misses.size(); ++i) misses[i] = observations_.value(first + i) - coarse[i];
    });
  }

  void refine(const Positions& at, std::span<const Target> targets, const double* roots_of_sills,
              Bands out) const {
    const Variogram& variogram = detail_.variogram_;
    const double short_sill = detail_.short_sill_;
    const Units units{detail_.cell_, std::sqrt(variogram.sill)};
    const SharedModel model{detail_.table_.get(), at.dims(),
                            static_cast<float>(variogram.nugget / variogram.sill), 1};
    const Matrix metric = scaled(variogram.metric(), units.length);
    TargetBatch batch(detail_.space_, units, kDetailParents);
    MetricLanes metrics;
    std::array<double, kTargets> growths{};
    for (size_t lane = 0; lane < targets.size(); ++lane) {
      const Target& target = targets[lane];
      const auto parents = std::span(target.parents).first(target.count);
      batch.place(lane, at[target.position], observations_.positions(), parents, target.doubts.data());
      // Where the misses are larger than the model expects, as on a steep anomaly, they are taken for detail.
      std::array<double, kDetailParents> misses{};
      double excess = 0;
      double total = 1e-300;
      for (size_t j = 0; j < parents.size(); ++j) {
        misses[j] = miss_at(parents[j]);
        const double noise = observations_.noise(parents[j]);
        const double weight =
            target.nearness[j] / square(1 + noise / (variogram.nugget + short_sill * variogram.sill));
        excess += weight * (square(misses[j]) - (variogram.nugget + noise));
        total += weight;
      }
      growths[lane] = 1 + std::clamp(excess / total / (short_sill * variogram.sill), 0.0, 1e9);
      batch.set_values(lane, parents, [&, j = size_t{0}](size_t) mutable { return misses[j++]; });
      batch.set_noise(lane, parents, observations_, 1 / growths[lane]);
      metrics.set(lane, metric);
    }
    // The misses' mean is known to be 0. A first parent beyond all ranges stands for that; its noise cancels
    // the variance that a reading there would have.
    std::array<ParentLanes, kDetailParents + 1> parents;
    parents[0].offset[0].fill(1e6F);
    parents[0].noise.fill(static_cast<float>(-short_sill));
    std::ranges::copy(batch.parents(), parents.begin() + 1);
    Conditionals result;
    condition(model, metrics, parents, result);
    for (size_t lane = 0; lane < targets.size(); ++lane) {
      const size_t i = targets[lane].position;
      out[0][i] += targets[lane].share * units.value * result.mean[lane];
      if (!roots_of_sills) continue;
      // Where the sites explain nothing of the detail, the coarse surface's own error holds.
      const double left = std::min(result.variance[lane] / short_sill, 1.0);
      const double seen = (growths[lane] - 1) * variogram.sill;
      const double fine =
          square(roots_of_sills[i]) * (model.nugget + left * short_sill) + seen * left * short_sill;
      const double variance = fine + left * std::max(square(out[1][i]) - fine, 0.0);
      out[1][i] = std::lerp(out[1][i], std::sqrt(variance), targets[lane].share);
    }
  }

  FineDetail detail_;
  SurfacePtr coarse_;
  Readings observations_;
  SpaceIndex index_;
  PointTree tree_;
  OnDemand<double, 32> misses_;
};

FineDetail::FineDetail(const Space& space, const Variogram& variogram, double cell)
    : space_(space),
      variogram_(variogram),
      cell_(cell),
      table_(std::make_shared<VariogramTable>(variogram.exponents, kCellsOfDetail * cell / variogram.range)),
      short_sill_(table_->at(kInfinity)),
      radius_(kCellsOfDetail * cell / std::min({1.0, variogram.axes.ratio, variogram.axes.z_ratio})) {}

bool FineDetail::matters(const Surface& coarse, const SiteSource& sites) const {
  if (short_sill_ > 0.1 * variogram_.nugget / variogram_.sill) return true;
  // The model takes the misses for noise. They are more than that if neighbours share them.
  double shared = 0;
  double squares = 0;
  for (const SitesPtr& patch : sample_patches(sites, 64, 32)) {
    Column misses = evaluate_scattered(coarse, patch->points().coords)[0];
    for (size_t i = 0; i < misses.size(); ++i) {
      misses[i] -= patch->values(0)[i];
      squares += square(misses[i]);
      shared += i > 0 ? misses[i] * misses[i - 1] : 0;
    }
  }
  return shared > 0.07 * squares;
}

Reach FineDetail::reach() const {
  if (space_.faults) return {};
  return {.kind = Reach::Kind::Nearest, .count = kDetailParents + 1};
}

SurfacePtr FineDetail::add_to(SurfacePtr coarse, SitesPtr sites) const {
  return std::make_shared<Refined>(*this, std::move(coarse), std::move(sites));
}

}  // namespace grid
