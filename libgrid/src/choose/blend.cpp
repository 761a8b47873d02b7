#include "choose/blend.hpp"

#include "choose/method_table.hpp"
#include "core/mixed_surface.hpp"
#include "core/parallel.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/level_gaps.hpp"
#include "methods/means/details.hpp"
#include "model/together.hpp"

namespace grid {
namespace {

class BlendSurface final : public MixedSurface {
 public:
  BlendSurface(std::vector<SurfacePtr> parts, std::vector<double> weights, size_t bands)
      : parts_(std::move(parts)), weights_(std::move(weights)), bands_(bands) {}

  size_t bands() const override { return bands_; }

 private:
  /// A running mean, which is exact where the parts agree. The error is the mean of those that have one.
  void mix(size_t count, Bands out, const std::function<void(const Surface&, Bands)>& compute) const override {
    Column values(bands_ * count);
    std::vector<double> weighed(bands_);
    for (size_t p = 0; p < parts_.size(); ++p) {
      compute(*parts_[p], {values.data(), count});
      for (size_t b = 0; b < parts_[p]->bands(); ++b) {
        if (weighed[b] == 0) std::fill_n(out[b], count, 0.0);
        const double share = weights_[p] / (weighed[b] += weights_[p]);
        for (size_t i = 0; i < count; ++i) out[b][i] += share * (values[b * count + i] - out[b][i]);
      }
    }
  }

  std::vector<SurfacePtr> parts_;
  std::vector<double> weights_;
  size_t bands_;
};

SurfacePtr with_lakes_flat(const SurfacePtr& surface, const SiteSource& sites, double cell) {
  const LevelGaps lakes(sites, cell, LevelGaps::Edge::Open);
  if (!lakes.any()) return surface;
  const auto flat = std::make_shared<DetailedSurface>(lakes.flatten(surface));
  if (sites.size() <= kMostHeld) flat->pin(sites.load());
  return flat;
}

/// As in "0.6 kriging model=matern32 range=800; 0.4 spline tension=0".
std::string spell_parts(const std::vector<BlendPart>& parts, std::string_view unit) {
  std::vector<std::string> spelled;
  for (const auto& [weight, method] : parts) {
    std::string& text = spelled.emplace_back(fmt::format("{} {}", weight, method->can().name));
    const Options options = method->spelled(unit).erase("calibrate");  // a blend always is
    for (const auto& [name, value] : options.entries())
      text += name == "method" ? "" : fmt::format(" {}={}", name, value);
  }
  return join(spelled, "; ");
}

std::vector<BlendPart> parse_parts(const std::string& text) {
  std::vector<BlendPart> parts;
  for (const std::string_view item : split(text, ';')) {
    const std::vector<std::string_view> words = split_words(item);
    const double weight = words.size() >= 2 ? parse_number(words[0]).value_or(0) : 0;
    if (weight <= 0)
      fail_usage(
          "--method blend needs --parts, as in --parts '0.6 kriging model=matern32; 0.4 spline tension=0'");
    parts.push_back({weight, parse_method_words(std::span(words).subspan(1), "parts")});
  }
  return parts;
}

class Blend final : public MethodOf<Blend> {
 public:
  static constexpr Capabilities kCan{.name = "blend",
                                     .summary = "a weighted mean of other methods",
                                     .three_d = true,
                                     .sphere = true,
                                     .faults = true,
                                     .weighs = true,
                                     .overshoots = true,
                                     .on_lattice = true,
                                     .per_channel = true,
                                     .combines = true};

  Blend(std::vector<BlendPart> parts, double cell) : parts_(std::move(parts)) {
    if (cell > 0) cell_ = Length{cell};
  }

  void bind(Binder& option) override {
    option("means", cell_);
    option.names.emplace_back("parts");
    if (option.source) parts_ = parse_parts(option.source->text("parts"));
    for (BlendPart& part : parts_) part.method = part.method->in_work_units(option.convert);
    if (option.spelled) option.spelled->set("parts", spell_parts(parts_, option.unit));
  }

  Footprint footprint(size_t /*channels*/) const override { return {400}; }
  bool uses_distances() const override {
    return std::ranges::any_of(parts_, [](const BlendPart& part) { return part.method->uses_distances(); });
  }

  MethodPtr approximation(const SiteSource& sites) const override {
    std::vector<BlendPart> parts = parts_;
    for (BlendPart& part : parts) part.method = part.method->approximation(sites);
    return blend_method(std::move(parts), cell_->amount);
  }

  SurfacePtr fit_together(std::span<const SitesPtr> steps, const FitContext& context) const override {
    if (cell_->amount > 0) return nullptr;
    std::vector<SurfacePtr> surfaces;
    std::vector<double> weights;
    for (const auto& [weight, method] : parts_) {
      surfaces.push_back(fit_steps(*method, steps, context.extended()));
      weights.push_back(weight);
    }
    return std::make_shared<BlendSurface>(std::move(surfaces), std::move(weights), steps.size());
  }

  Plan plan(const Observations& data, const FitContext& context) const override {
    const SiteSource& sites = *data.sites;
    if (cell_->amount > 0 && (sites.dims() != 2 || context.space.faults))
      fail_usage(
          "in a blend, --means keeps lakes flat, and works only in 2-D jobs without faults; leave it out");
    Plan plan;
    std::vector<BlendPart> settled = parts_;
    std::vector<Plan> plans;
    std::vector<double> weights;
    FitContext inner = context.extended();
    inner.gradient = false;
    for (const BlendPart& part : parts_) {
      plans.push_back(make_plan(*part.method, data, inner));
      // A part that fits no model is spelled as it was given, unless other steps must get the very same.
      if (part.method->can().per_channel || data.leads) settled[weights.size()].method = plans.back().method;
      weights.push_back(part.weight);
      plan.has_errors = plan.has_errors || plans.back().has_errors;
      plan.errors_are_local = plan.errors_are_local || plans.back().errors_are_local;
    }
    plan.method = blend_method(std::move(settled), cell_->amount);
    if (std::ranges::all_of(plans, [](const Plan& own) { return own.reach.kind == Reach::Kind::Stream; })) {
      plan.reach.kind = Reach::Kind::Stream;
      for (const Plan& own : plans) plan.kept_bytes += own.kept_bytes;
    }
    const double cell = cell_->amount;
    plan.fit = [=, errors = plan.has_errors && context.errors](const SiteSource& all, const Dormant& dormant) {
      std::vector<SurfacePtr> surfaces(plans.size());
      // Each part has asked for its memory as if it were alone.
      parallel_ranges(plans.size(), all.size() > kManySites ? plans.size() : 1, [&](size_t from, size_t to) {
        for (size_t i = from; i < to; ++i) surfaces[i] = plans[i].fit(all, dormant);
      });
      const SurfacePtr mean = std::make_shared<BlendSurface>(std::move(surfaces), weights, errors ? 2 : 1);
      return cell > 0 ? with_lakes_flat(mean, all, cell) : mean;
    };
    return plan;
  }

 private:
  std::vector<BlendPart> parts_;
  Setting<Length> cell_;
};

}  // namespace

MethodPtr blend_method(std::vector<BlendPart> parts, double cell) {
  return std::make_shared<Blend>(std::move(parts), cell);
}

}  // namespace grid
