#include "choose/together.hpp"

#include "core/mixed_surface.hpp"
#include "core/parallel.hpp"

namespace grid {
namespace {

class Stack final : public MixedSurface {
 public:
  Stack(std::vector<SurfacePtr> parts, size_t bands) : parts_(std::move(parts)), bands_(bands) {}

  size_t bands() const override { return bands_; }

 private:
  void mix(size_t /*count*/, Bands out,
           const std::function<void(const Surface&, Bands)>& compute) const override {
    for (const SurfacePtr& part : parts_) {
      compute(*part, out);
      out.data = out[part->bands()];
    }
  }

  std::vector<SurfacePtr> parts_;
  size_t bands_;
};

}  // namespace

SurfacePtr fit_steps(const Method& method, std::span<const SitesPtr> steps, const FitContext& context) {
  if (SurfacePtr shared = method.fit_together(steps, context)) return shared;
  // A lattice solves channel after channel, so its steps do better side by side.
  const bool takes_several = !method.can().per_channel && !method.can().on_lattice && !steps[0]->has_errors() &&
                             context.breaklines.empty();
  std::vector<Points> runs;
  for (const SitesPtr& step : steps) {
    if (takes_several && !runs.empty() && runs.back().coords == step->points().coords) {
      runs.back().values.push_back(step->values(0));
    } else {
      runs.push_back(step->points());
    }
  }
  std::vector<SurfacePtr> parts(runs.size());
  parallel_for(runs.size(), [&](size_t r) {
    parts[r] = method.fit(*std::make_shared<Sites>(std::move(runs[r]), steps[0]->curve()), context);
  });
  return std::make_shared<Stack>(std::move(parts), steps.size());
}

}  // namespace grid
