#include "methods/means/from_means.hpp"

#include <mutex>

#include "core/text.hpp"
#include "methods/gaps.hpp"
#include "methods/kriging/likelihood.hpp"
#include "methods/lattice/table.hpp"
#include "methods/means/details.hpp"
#include "methods/means/handover.hpp"

namespace grid {
namespace {

constexpr size_t kMostDetails = 400'000;
constexpr double kBytesPerMean = 220;

/// Half a cell, unless a few tight groups of sites have made the cells tiny beside the map.
double table_step(const Sites& means, double width) {
  return std::max(width / 2, even_spacing(means.box(), 100 * means.size() + 20'000));
}

/// The surface of coarser means. It is fitted when first asked, which without wide gaps may be never.
class Deferred final : public Surface {
 public:
  /// `lost` is the variance within its cells, which a standard error in the last band does not know of.
  Deferred(size_t bands, double lost, std::function<SurfacePtr()> fit)
      : bands_(bands), lost_(lost), fit_(std::move(fit)) {}

  size_t bands() const override { return bands_; }
  void evaluate(const Positions& at, Bands out) const override {
    std::call_once(fitted_, [this] { surface_ = fit_(); });
    surface_->evaluate(at, out);
    double* const errors = out[bands_ - 1];
    for (size_t i = 0; lost_ > 0 && i < at.size; ++i) errors[i] = std::sqrt(square(errors[i]) + lost_);
  }

 private:
  size_t bands_;
  double lost_;
  std::function<SurfacePtr()> fit_;
  mutable std::once_flag fitted_;
  mutable SurfacePtr surface_;
};

double variance_within(const Sites& fine, const CellMeans& coarse) {
  const double base = fine.values(0)[0];
  double sum = 0;
  for (const double value : fine.values(0)) sum += square(value - base);
  for (size_t i = 0; i < coarse.counts.size(); ++i)
    sum -= coarse.counts[i] * square(coarse.sites->values(0)[i] - base);
  return sum / static_cast<double>(fine.size());
}

/// The method's surface on the means, and on coarser ones beyond their reach. `finest` is the first `width`.
SurfacePtr fit_all_scales(const Method& method, const SitesPtr& means, double width, double finest,
                          const FitContext& context) {
  constexpr double kCoarsening = 2.3;
  constexpr size_t kFewestMeans = 30;
  const Plan plan = method.plan({.sites = means, .cell = finest}, context);
  SurfacePtr surface = plan.fit(*means, {});
  for (double wider = kCoarsening * width; plan.reach.kind != Reach::Kind::Everything; wider *= kCoarsening) {
    const CellMeans cells = cell_means(*means, wider);
    const SitesPtr coarse = cells.sites;
    if (coarse->size() <
        std::max(kFewestMeans, plan.reach.kind == Reach::Kind::Nearest ? plan.reach.count / 2 : 0))
      break;
    if (10 * coarse->size() > 9 * means->size()) continue;
    const auto fit_coarse = [=, refitted = plan.method->for_another_scale()] {
      return fit_all_scales(*refitted, coarse, wider, finest, context);
    };
    const double lost = plan.has_errors && context.errors ? variance_within(*means, cells) : 0;
    surface = hand_over(surface, means, std::make_shared<Deferred>(surface->bands(), lost, fit_coarse));
    break;
  }
  return means->dims() == 2 && !context.gaps_only ? tabulated(surface, means->box(), table_step(*means, width))
                                                  : surface;
}

SurfacePtr add_details(SurfacePtr base, const SiteSource& sites, double width, const FitContext& context) {
  constexpr int kMostLayers = 10;
  const auto surface = std::make_shared<DetailedSurface>(std::move(base));
  const std::vector<double> noise = noise_of(sites);
  const bool holds_all = sites.size() <= kMostHeld;
  const double finest = holds_all || !context.lattice ? 0 : 0.7 * std::ranges::min(context.lattice->step);
  for (int layer = 0; layer < kMostLayers && (width /= 2) >= finest; ++layer) {
    const CellMeans means = cell_means(sites, width, kMostDetails);
    if (!means.sites) break;
    const auto count = static_cast<double>(means.sites->size());
    if (context.require_memory)
      context.require_memory(kBytesPerMean * count, "--means, with cells this narrow,");
    if (!surface->refine(means, width, noise) || count > 0.97 * static_cast<double>(sites.size())) break;
  }
  if (holds_all) surface->pin(sites.load());
  return surface;
}

Observations as_means(Observations data, SitesPtr means, double width, const Space& space) {
  data.sites = std::move(means);
  data.cell = width;
  data.summaries.clear();  // every process makes the means anyway
  for (SourcePtr& other : data.other_steps)
    other = cell_means(*other, width, SIZE_MAX, space.faults.get()).sites;
  return data;
}

class FromMeans final : public Method {
 public:
  explicit FromMeans(MethodPtr method) : method_(std::move(method)) {}

  const Capabilities& can() const override { return method_->can(); }
  std::shared_ptr<Method> clone() const override { return std::make_shared<FromMeans>(*this); }

  void bind(Binder& option) override {
    const std::shared_ptr<Method> copy = method_->clone();
    copy->bind(option);
    method_ = copy;
    option("means", width_);
  }

  Footprint footprint(size_t channels) const override { return method_->footprint(channels); }
  std::optional<VariogramCurve> variogram(const Space& space) const override {
    return method_->variogram(space);
  }
  bool covariance(Covariance& model) const override { return method_->covariance(model); }

  std::vector<MethodPtr> candidates(const Observations& data, const Space& space,
                                    const Spacing& spacing) const override {
    FromMeans own = *this;
    double width = data.shares_fit ? 0 : spacing.cell;
    const SitesPtr means =
        width > 0 ? few_cell_means(*data.sites, width, kMostHeld, space.faults.get()).sites : nullptr;
    if (means) own.width_ = Length{width};
    std::vector<MethodPtr> settings =
        method_->candidates(means ? as_means(data, means, width, space) : data, space, spacing);
    for (MethodPtr& setting : settings) setting = own.around(setting);
    return settings;
  }

  MethodPtr approximation(const SiteSource& sites) const override {
    return around(method_->approximation(sites));
  }
  Column leave_one_out(const SitesPtr& sites) const override {
    return width_->amount > 0 ? Column() : method_->leave_one_out(sites);
  }

  SurfacePtr fit_together(std::span<const SitesPtr> steps, const FitContext& context) const override {
    return width_->amount > 0 ? nullptr : method_->fit_together(steps, context);
  }

  Plan plan(const Observations& data, const FitContext& context) const override {
    const SiteSource& sites = *data.sites;
    FromMeans own = *this;
    if (!width_ && method_->fits_its_scale() && !data.shares_fit) {
      const Gaps gaps = measure_gaps(sites, context.space.is_sphere());
      // A sample of very many sites cannot show how closely the dense parts could be followed.
      if (gaps.cell > 0 && (gaps.dominant || sites.size() <= kSurveyedWhole)) own.width_ = Length{gaps.cell};
    }
    Plan plan = own.width_->amount > 0 ? own.plan_from_means(data, context) : method_->plan(data, context);
    plan.method = own.around(plan.method);
    return plan;
  }

 private:
  MethodPtr around(MethodPtr method) const {
    const auto copy = std::make_shared<FromMeans>(*this);
    copy->method_ = std::move(method);
    return copy;
  }

  Plan plan_from_means(const Observations& data, const FitContext& context) const {
    const SiteSource& sites = *data.sites;
    const double width = width_->amount;
    const SitesPtr means = cell_means(sites, width, 10 * kMostDetails, context.space.faults.get()).sites;
    if (!means)
      fail(
          "--means {} gives more than {} cells with points, which is too many; give a larger width, or 0 to "
          "turn averaging off",
          width, 10 * kMostDetails);
    const double bands = static_cast<double>(sites.channels()) * (context.errors ? 2 : 1);
    const double bytes =
        kBytesPerMean * static_cast<double>(means->size()) +
        (sites.dims() == 2 ? 1.2 * bands * table_bytes(means->box(), table_step(*means, width)) : 0);
    if (context.require_memory) context.require_memory(bytes, "--means, with cells this narrow,");
    FitContext inner = context.extended();
    inner.gradient = false;  // the method's own would lack the details
    Plan plan = method_->plan(as_means(data, means, width, context.space), inner);
    plan.summaries.clear();
    plan.fit = [=, method = plan.method, is_local = plan.reach.kind != Reach::Kind::Everything](
                   const SiteSource& all, const Dormant&) -> SurfacePtr {
      const auto fit_to = [&](const SitesPtr& own) {
        return method->plan({.sites = own, .cell = width}, inner).fit(*own, {});
      };
      // Tables and details would reach across the faults.
      if (inner.space.faults) return fit_to(means);
      // Means of hardly more than one site serve only a fine grid's speed, and a few positions need no table.
      if (inner.wanted && !inner.gaps_only && 4 * means->size() > 3 * all.size()) return fit_to(all.load());
      SurfacePtr base = fit_all_scales(*method, means, width, width, inner);
      if (inner.gaps_only) return base;
      if (is_local && all.dims() == 2 && table_bytes(means->box(), table_step(*means, width)) > 0)
        base = tabulated(calm_in_gaps(base, means, width), means->box(), table_step(*means, width));
      return add_details(base, all, all.dims() == 2 ? 2 * table_step(*means, width) : width, inner);
    };
    plan.reach = {.kind = Reach::Kind::Stream};
    plan.kept_bytes = bytes;
    plan.errors_are_final = false;
    if (context.space.faults)
      plan.notes.emplace_back(
          "with faults, --means uses the means alone, so the surface does not pass through the points");
    plan.details.push_back(fmt::format("fitted to the means of {} cells", means->size()));
    return plan;
  }

  MethodPtr method_;
  Setting<Length> width_;
};

}  // namespace

MethodPtr with_means(MethodPtr method) {
  return std::make_shared<FromMeans>(std::move(method));
}

}  // namespace grid
