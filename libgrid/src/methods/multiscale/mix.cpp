#include "methods/multiscale/mix.hpp"

#include "core/meter.hpp"
#include "core/mixed_surface.hpp"
#include "core/parallel.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "methods/hull.hpp"
#include "methods/natural.hpp"
#include "methods/spline.hpp"

namespace grid {
namespace {

class MixParts final : public Surface {
 public:
  MixParts(const SitesPtr& sites, const MixShares& shares) : hull_(sites->positions()) {
    const double area = hull_.area();
    const auto count = static_cast<double>(sites->size());
    // Far enough in that no sliver along the hull reaches there.
    fade_ = std::max(2 * std::sqrt(area / count), 0.02 * std::sqrt(area));
    // The spline has a lattice of its own, so that its values do not depend on the grid.
    const double step =
        std::max(even_spacing(sites->box(), std::clamp<size_t>(9 * sites->size(), 2500, 150'000)),
                 sites->box().longest() / 3000);
    if (area == 0) return;
    parallel_for(2, [&](size_t part) {
      if (part == 0 && shares.natural > 0) parts_[0] = natural_method()->fit(*sites);
      if (part == 1 && shares.spline > 0)
        parts_[1] = spline_method()->with(Options().set("means", step))->fit(*sites);
    });
  }

  size_t bands() const override { return 3; }

  void evaluate(const Positions& at, Bands out) const override {
    compute(
        at.size, [&](size_t i) { return xy_of(at[i]); },
        [&](const Surface& part, Bands to) { part.evaluate(at, to); }, out);
  }

  void fill(const Tile& tile, Bands out) const override {
    const auto node = [&, width = tile.size(0)](size_t i) {
      return Xy{tile.axis[0][i % width], tile.axis[1][i / width]};
    };
    compute(
        tile.cells(), node, [&](const Surface& part, Bands to) { part.fill(tile, to); }, out);
  }

 private:
  template <class Place, class Compute>
  void compute(size_t count, Place place, Compute compute_part, Bands out) const {
    for (size_t p = 0; p < parts_.size(); ++p) {
      std::fill_n(out[p], count, 0.0);
      if (parts_[p]) compute_part(*parts_[p], {out[p], count});
    }
    for (size_t i = 0; i < count; ++i) {
      const bool is_inside = fade_ > 0 && !std::isnan(out[0][i]);
      out[2][i] = is_inside ? smooth_step(hull_.depth_of(place(i)), 0, fade_) : 0;
      if (!is_inside) out[0][i] = 0;
    }
  }

  Hull hull_;
  double fade_ = 0;
  std::array<SurfacePtr, 2> parts_;
};

class WithParts final : public MixedSurface {
 public:
  WithParts(SurfacePtr surface, SurfacePtr parts, const MixShares& shares)
      : surface_(std::move(surface)), parts_(std::move(parts)), shares_(shares) {}

  size_t bands() const override { return surface_->bands(); }

 private:
  void mix(size_t count, Bands out, const std::function<void(const Surface&, Bands)>& compute) const override {
    Column values(3 * count);
    const Bands parts{values.data(), count};
    compute(*surface_, out);
    compute(*parts_, parts);
    for (size_t i = 0; i < count; ++i)
      out[0][i] += parts[2][i] *
                   (shares_.natural * (parts[0][i] - out[0][i]) + shares_.spline * (parts[1][i] - out[0][i]));
  }

  SurfacePtr surface_, parts_;
  MixShares shares_;
};

}  // namespace

void parse_value(const OptionText& option, MixShares& shares) {
  const std::vector<double> numbers = option.numbers();
  if (numbers.size() != 2 || numbers[0] < 0 || numbers[1] < 0 || numbers[0] + numbers[1] > 1 + 1e-9)
    fail_usage("--mix takes the shares of natural and of spline, which add up to 1 at the most, as in 0.2,0.1");
  shares = {numbers[0], numbers[1]};
}

std::string spell_value(const OptionSpec& /*spec*/, const MixShares& shares) {
  return fmt::format("{},{}", shares.natural, shares.spline);
}

MixShares possible_shares(const SiteSource& sites, const FitContext& context) {
  // Beside faults the spline solves on the grid's own nodes, and so would depend on the grid.
  return {natural_method()->suits(sites, context) ? 1.0 : 0,
          spline_method()->suits(sites, context) && !context.space.faults ? 1.0 : 0};
}

SurfacePtr mix_parts(const SitesPtr& sites, const MixShares& shares) {
  return std::make_shared<MixParts>(sites, shares);
}

SurfacePtr mixed_with_parts(const std::function<SurfacePtr()>& make_surface, const SitesPtr& sites,
                            const MixShares& shares) {
  if (shares.natural + shares.spline == 0) return make_surface();
  std::array<SurfacePtr, 2> made;
  const PieceOfWork both(0.8, 0);
  // Many sites keep the threads busy anyway, and both at once could break a memory cap.
  parallel_ranges(2, sites->size() > kManySites ? 2 : 1, [&](size_t first, size_t last) {
    const PieceOfWork own(1, 20);
    for (size_t k = first; k < last; ++k) made[k] = k == 0 ? make_surface() : mix_parts(sites, shares);
  });
  return std::make_shared<WithParts>(made[0], made[1], shares);
}

}  // namespace grid
