#include "methods/simulation/error_field.hpp"

#include <bit>
#include <unordered_map>

#include "core/parallel.hpp"
#include "core/random.hpp"
#include "methods/multiscale/batch.hpp"
#include "methods/simulation/noise_rows.hpp"
#include "methods/simulation/random_field.hpp"

namespace grid {

class ErrorFieldPlan {
 public:
  Space space;
  Vec origin;
  Matrix metric;  ///< From offsets to `unit`s along the main axis.
  double unit;
  double sill;    ///< The variogram at that lag.
  double nugget;  ///< In sills.
  VariogramTable table;
  RandomField field;
  std::uint64_t key;
};

namespace {

constexpr size_t kErrorParents = 24;

class ErrorField final : public Surface {
 public:
  ErrorField(std::shared_ptr<const ErrorFieldPlan> plan, SitesPtr sites, size_t count)
      : plan_(std::move(plan)),
        sites_(std::move(sites)),
        count_(count),
        width_(round_up(count, kNoisePadding)),
        index_(plan_->space, sites_, kErrorParents + 1) {}

  size_t bands() const override { return 1 + count_; }

  void evaluate(const Positions& at, Bands out) const override {
    const ErrorFieldPlan& plan = *plan_;
    const SharedModel model{&plan.table, plan.space.dims, static_cast<float>(plan.nugget), 1};
    const Readings readings{sites_};
    const Array<std::uint32_t> blocks =
        plan.space.faults ? plan.space.faults->blocks_of(at) : Array<std::uint32_t>(at.size, 0);
    TargetBatch batch(plan.space, {plan.unit, std::sqrt(plan.sill)}, kErrorParents);
    MetricLanes metrics;
    for (size_t lane = 0; lane < kTargets; ++lane) metrics.set(lane, scaled(plan.metric, plan.unit));
    Conditionals result;
    Draws draws{{plan.field, width_}, {plan.field, width_}, {}, Array<float>(width_), Array<float>(width_)};
    std::array<std::array<std::uint32_t, kErrorParents>, kTargets> parents{};
    std::array<size_t, kTargets> counts{};
    index_.for_each(at, [&](size_t i, Neighbours near) {
      const size_t lane = i % kTargets;
      const size_t count = counts[lane] = std::min(near.size(), kErrorParents);
      std::array<double, kErrorParents> doubts{};
      fade_out(near, kErrorParents, doubts, [&](size_t j, double) { parents[lane][j] = near[j].second; });
      index_.add_doubts(at[i], near, {doubts.data(), count});
      batch.place(lane, at[i], sites_->positions(), {parents[lane].data(), count}, doubts.data());
      batch.set_noise(lane, {parents[lane].data(), count}, readings);
      const bool is_site = count > 0 && coincide(at[i], near[0].first) && sites_->noise(near[0].second) == 0;
      out[0][i] = is_site ? sites_->values(0)[near[0].second] : kNaN;
      if (lane + 1 < kTargets && i + 1 < at.size) return;
      condition(model, metrics, batch.parents(), result);
      for (size_t l = 0, k = i - lane; l <= lane; ++l, ++k) {
        const std::span<const std::uint32_t> own(parents[l].data(), counts[l]);
        draw_errors(at[k], blocks[k], own, result, l, draws);
        const double scale = own.empty() ? kNaN : 1 / std::sqrt(variance_of(at[k], own, batch, result, l));
        for (size_t r = 0; r < count_; ++r) out[1 + r][k] = scale * draws.sum[r];
      }
    });
  }

 private:
  struct Draws {
    RandomField::Cursor at_targets, at_sites;
    std::unordered_map<std::uint32_t, Array<float>> of_site;
    Array<float> sum, white;
  };

  Vec placed(const Vec& p) const {
    const Vec& origin = plan_->origin;
    return times(plan_->metric, Vec{p[0] - origin[0], p[1] - origin[1], p[2] - origin[2]});
  }

  /// The field as a reading with so much further variance would show it.
  void read_field(const Vec& p, std::uint32_t block, double noise, RandomField::Cursor& cursor, Draws& draws,
                  std::span<float> sum) const {
    std::ranges::fill(sum, 0.0F);
    cursor.add(placed(p), block, sum);
    std::uint64_t key = plan_->key;
    for (const double coordinate : p) key = scramble(key + std::bit_cast<std::uint64_t>(coordinate + 0.0));
    fill_noise(key, draws.white);
    const auto weight = static_cast<float>(std::sqrt(plan_->field.white() + noise));
    add_rows(std::array<const float*, 1>{draws.white.data()}, &weight, sum);
  }

  void draw_errors(const Vec& p, std::uint32_t block, std::span<const std::uint32_t> parents,
                   const Conditionals& result, size_t lane, Draws& draws) const {
    constexpr size_t kMostHeld = 512;
    if (draws.of_site.size() > kMostHeld) draws.of_site.clear();
    std::array<const float*, kErrorParents> rows{};
    std::array<float, kErrorParents> weights{};
    for (size_t j = 0; j < parents.size(); ++j) {
      const auto [entry, is_new] = draws.of_site.try_emplace(parents[j], width_);
      if (is_new) {
        const double noise = plan_->nugget * Readings{sites_}.nugget_share(parents[j]) +
                             std::min(sites_->noise(parents[j]) / plan_->sill, 1e8);
        read_field(sites_->positions()[parents[j]], block, noise, draws.at_sites, draws, entry->second);
      }
      rows[j] = entry->second.data();
      weights[j] = -result.weights[j][lane];
    }
    read_field(p, block, plan_->nugget, draws.at_targets, draws, draws.sum);
    add_rows(std::span(rows).first(parents.size()), weights.data(), draws.sum);
  }

  /// The kriging variance holds the parents' doubts, which shape the weights but are not drawn.
  double variance_of(const Vec& p, std::span<const std::uint32_t> parents, const TargetBatch& batch,
                     const Conditionals& result, size_t lane) const {
    double doubted = 0;
    const Vec target = placed(p);
    for (size_t j = 0; j < parents.size(); ++j) {
      doubted += square(result.weights[j][lane]) * batch.parents()[j].doubt[lane] *
                 plan_->table.at(squared_distance(target, placed(sites_->positions()[parents[j]])));
    }
    return std::max(
               {result.variance[lane] - doubted, 0.05 * result.variance[lane], plan_->field.white(), 1e-30}) +
           plan_->nugget;
  }

  std::shared_ptr<const ErrorFieldPlan> plan_;
  SitesPtr sites_;
  size_t count_, width_;
  SpaceIndex index_;
};

}  // namespace

std::shared_ptr<const ErrorFieldPlan> plan_error_field(const SiteSource& sites, const VariogramCurve& variogram,
                                                       const Space& space, std::uint64_t seed) {
  // On the sphere the metric's axes turn from place to place, and the field's cannot.
  const Matrix stretch = space.is_sphere() ? kIdentity : variogram.metric;
  const Box& box = sites.box();
  double across = 0;
  for (size_t a = 0; a < 3; ++a)
    across +=
        squared_distance(times(stretch, Vec{kIdentity[a][0] * box.extent(0), kIdentity[a][1] * box.extent(1),
                                            kIdentity[a][2] * box.extent(2)}),
                         {});
  const double unit = across > 0 ? std::sqrt(across) : 1;
  const double sill = std::max(variogram.at(unit), 1e-9 * variogram.nugget + 1e-200);
  const auto in_sills = [&](double lag) { return variogram.at(lag * unit) / sill; };
  const double spacing = even_spacing(box, sites.size()) / unit;
  double finest = std::min(spacing / 128, 0x1p-8);
  // A range that is far shorter than the spacing needs finer lattices.
  for (int halved = 0; halved < 5 && in_sills(finest) > in_sills(spacing) / 50; ++halved) finest /= 2;
  finest = std::max(finest, 0x1p-18);
  return std::make_shared<ErrorFieldPlan>(ErrorFieldPlan{
      space, box.centre(), scaled(stretch, 1 / unit), unit, sill, variogram.nugget / sill,
      VariogramTable(in_sills), RandomField(in_sills, finest, 2, space.dims, seed), scramble(~seed)});
}

Reach error_field_reach() {
  return {.kind = Reach::Kind::Nearest, .count = kErrorParents + 1};
}

SurfacePtr error_field(std::shared_ptr<const ErrorFieldPlan> model, const SitesPtr& sites, size_t count) {
  return std::make_shared<ErrorField>(std::move(model), sites, count);
}

}  // namespace grid
