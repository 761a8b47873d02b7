#include "engine/renderer.hpp"

#include "methods/nearest.hpp"
#include "methods/tin.hpp"

namespace grid {
namespace {

Column computed(const SurfacePtr& surface, size_t count,
                const std::function<void(const Surface&, Bands)>& compute) {
  Column values(surface ? surface->bands() * count : 0);
  if (surface) compute(*surface, {values.data(), count});
  return values;
}

}  // namespace

GroupFit fit_group(const Design& design, const ChannelGroup& group, const SiteSource& sites,
                   const Dormant& dormant, SurfacePtr values) {
  GroupFit fit{.values = values ? std::move(values) : group.plan.fit(sites, dormant)};
  if (design.needs_distances(group)) fit.distances = distance_surface(sites.load());
  if (design.needs_outline(group))
    fit.outline = plan_outline(*group.sites, design.context.max_edge).fit(sites, {});
  for (const ErrorModel& model : group.errors)
    fit.roughness.push_back(model.local > 0 ? roughness_surface(model.roughness, sites.dims()) : nullptr);
  return fit;
}

Renderer::Renderer(const Design& design) : design_(design) {
  for (const ChannelGroup& group : design.groups) fits_.push_back(fit_group(design, group, *group.sites, {}));
}

void Renderer::evaluate(const Positions& at, Bands out) const {
  std::vector<Column> work;
  for (size_t a = 0; a < at.dims(); ++a) work.emplace_back(at.axis[a], at.axis[a] + at.size);
  design_.dataset.frame.to_work(work);
  assemble(
      at.size, [&](const Surface& surface, Bands to) { surface.evaluate(work, to); },
      [&](size_t i) { return at[i]; }, out);
  apply_mask(at, out);
}

void Renderer::fill(const Tile& tile, Bands out) const {
  const std::optional<Tile> work = design_.dataset.frame.to_work(tile);
  if (!work) return Surface::fill(tile, out);
  const size_t width = tile.size(0);
  const auto position = [&](size_t i) {
    return Vec{tile.axis[0][i % width], tile.axis[1][i / width % tile.size(1)],
               tile.dims() == 3 ? tile.axis[2][i / width / tile.size(1)] : 0};
  };
  assemble(
      tile.cells(), [&](const Surface& surface, Bands to) { surface.fill(*work, to); }, position, out);
  for (size_t start = 0; design_.mask && start < tile.cells(); start += width) {
    const std::vector<double> y(width, position(start)[1]);
    apply_mask({{tile.axis[0].data(), y.data(), nullptr}, width}, out.from(start));
  }
}

void Renderer::assemble(size_t count, const Compute& compute, const PositionOf& position, Bands out) const {
  const Coverage& coverage = design_.job.coverage;
  const bool plain = fits_.size() == 1 && bands() == design_.layout.channels && !fits_[0].distances &&
                     !fits_[0].outline && !coverage.log;
  if (plain) {
    compute(*fits_[0].values, out);
  } else {
    for (size_t index = 0; index < fits_.size(); ++index) assemble_group(index, count, compute, position, out);
  }
  if (!coverage.clamp) return;
  for (size_t c = 0; c < design_.layout.channels; ++c) {
    for (size_t i = 0; i < count; ++i)
      out[c][i] = std::clamp(out[c][i], coverage.clamp->least, coverage.clamp->greatest);
  }
}

void Renderer::assemble_group(size_t index, size_t count, const Compute& compute, const PositionOf& position,
                              Bands out) const {
  const Coverage& coverage = design_.job.coverage;
  const ChannelGroup& group = design_.groups[index];
  const Frame& frame = design_.dataset.frame;
  const Column values = computed(fits_[index].values, count, compute);
  const Column distances = computed(fits_[index].distances, count, compute);
  const Column outline = computed(fits_[index].outline, count, compute);
  const double furthest = coverage.max_distance.value_or({kInfinity}).amount;
  const double sphere = frame.sphere_radius();
  const double limit =
      sphere > 0 && furthest < 3 * sphere ? 2 * sphere * std::sin(furthest / (2 * sphere)) : furthest;
  const BandLayout& layout = design_.layout;
  const BandLayout own{group.channels.size(), layout.errors && group.plan.has_errors, layout.slopes};

  for (size_t c = 0; c < own.channels; ++c) {
    const size_t channel = group.channels[c];
    const Column rough = computed(layout.errors ? fits_[index].roughness[c] : nullptr, count, compute);
    for (size_t i = 0; i < count; ++i) {
      const bool excluded =
          (!distances.empty() && distances[i] > limit) || (!outline.empty() && std::isnan(outline[i]));
      const double fitted = excluded ? kNaN : values[own.value(c) * count + i];
      const double value = coverage.log ? std::exp(fitted) : fitted;
      // Errors and slopes of a logarithm are relative ones.
      const double unit = coverage.log || std::isnan(value) ? value : 1;
      out[layout.value(channel)][i] = value;
      if (layout.errors) {
        out[layout.error(channel)][i] =
            unit * group.errors[c].at(own.errors ? values[own.error(c) * count + i] : distances[i],
                                      rough.empty() ? 1 : rough[i]);
      }
      if (layout.slopes == 0) continue;
      Vec slope{};
      for (size_t a = 0; a < frame.dims(); ++a) slope[a] = values[own.slope(c, a) * count + i];
      slope = frame.gradient_from_work(position(i), slope);
      const double kept = value < coverage.clamp->least || value > coverage.clamp->greatest ? 0 : unit;
      for (size_t a = 0; a < frame.dims(); ++a) out[layout.slope(channel, a)][i] = kept * slope[a];
    }
  }
}

void Renderer::apply_mask(const Positions& at, Bands out) const {
  if (!design_.mask) return;
  std::vector<char> keep(at.size);
  design_.mask->test(at, keep.data());
  for (size_t i = 0; i < at.size; ++i) {
    for (size_t b = 0; (keep[i] != 0) == design_.job.coverage.invert_mask && b < bands(); ++b) out[b][i] = kNaN;
  }
}

}  // namespace grid
