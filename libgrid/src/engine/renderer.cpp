#include "engine/renderer.hpp"

#include "core/text.hpp"
#include "methods/nearest.hpp"

namespace grid {
namespace {

Column computed(const SurfacePtr& surface, size_t count,
                const std::function<void(const Surface&, Bands)>& compute) {
  Column values(surface ? surface->bands() * count : 0);
  if (surface) compute(*surface, {values.data(), count});
  return values;
}

}  // namespace

PartFit fit_part(const Design& design, const Part& part, const SiteSource& sites, const FitContext& context,
                 SurfacePtr values) {
  PartFit fit{.values = values ? std::move(values) : part.plan.method->fit(sites, part.plan, context)};
  if (design.needs_distances(part)) fit.distances = distance_surface(sites.load());
  if (design.needs_outline(part)) {
    Plan plan{.method = &chosen_method({{"method", "tin"}})};
    if (design.coverage.max_edge < kInfinity) plan.options.set("max-edge", design.coverage.max_edge);
    fit.outline = plan.method->fit(sites, plan, {});
  }
  return fit;
}

void note_degraded(std::uint64_t sites, RunReport& report) {
  if (sites == 0) return;
  report.notes.push_back(
      fmt::format("at {} the neighbours lie on a line or a plane, so the fit there drops to a lower degree",
                  counted(sites, "point")));
}

Renderer::Renderer(const Design& design) : design_(design) {
  for (const Part& part : design.parts) fits_.push_back(fit_part(design, part, *part.sites, design.context));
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
  for (size_t start = 0; design_.coverage.mask && start < tile.cells(); start += width) {
    const std::vector<double> y(width, position(start)[1]);
    apply_mask({{tile.axis[0].data(), y.data(), nullptr}, width}, out.from(start));
  }
}

void Renderer::assemble(size_t count, const Compute& compute, const PositionOf& position, Bands out) const {
  const Coverage& coverage = design_.coverage;
  const bool plain = fits_.size() == 1 && bands() == design_.channels() && !fits_[0].distances &&
                     !fits_[0].outline && !coverage.log;
  if (plain) {
    compute(*fits_[0].values, out);
  } else {
    for (size_t index = 0; index < fits_.size(); ++index) assemble_part(index, count, compute, position, out);
  }
  if (coverage.least == -kInfinity && coverage.greatest == kInfinity) return;
  for (size_t c = 0; c < design_.channels(); ++c) {
    for (size_t i = 0; i < count; ++i) out[c][i] = std::clamp(out[c][i], coverage.least, coverage.greatest);
  }
}

void Renderer::assemble_part(size_t index, size_t count, const Compute& compute, const PositionOf& position,
                             Bands out) const {
  const Coverage& coverage = design_.coverage;
  const Part& part = design_.parts[index];
  const Frame& frame = design_.dataset.frame;
  const Column values = computed(fits_[index].values, count, compute);
  const Column distances = computed(fits_[index].distances, count, compute);
  const Column outline = computed(fits_[index].outline, count, compute);
  const double sphere = frame.sphere_radius();
  const double limit = sphere > 0 && coverage.max_distance < 3 * sphere
                           ? 2 * sphere * std::sin(coverage.max_distance / (2 * sphere))
                           : coverage.max_distance;
  const size_t own = part.channels.size();
  const size_t first_gradient = design_.channels() * (coverage.uncertainty ? 2 : 1);

  for (size_t c = 0; c < own; ++c) {
    const size_t channel = part.channels[c];
    for (size_t i = 0; i < count; ++i) {
      const bool excluded =
          (!distances.empty() && distances[i] > limit) || (!outline.empty() && std::isnan(outline[i]));
      const double fitted = excluded ? kNaN : values[c * count + i];
      const double value = coverage.log ? std::exp(fitted) : fitted;
      // Errors and slopes of a logarithm are relative ones.
      const double unit = coverage.log || std::isnan(value) ? value : 1;
      out[channel][i] = value;
      if (coverage.uncertainty) {
        out[design_.channels() + channel][i] =
            unit * part.errors[c].at(part.plan.has_errors ? values[(own + c) * count + i] : distances[i]);
      }
      if (!coverage.gradient) continue;
      Vec slope{};
      for (size_t a = 0; a < frame.dims(); ++a) slope[a] = values[(own + c * frame.dims() + a) * count + i];
      slope = frame.gradient_from_work(position(i), slope);
      const double kept = value < coverage.least || value > coverage.greatest ? 0 : unit;
      for (size_t a = 0; a < frame.dims(); ++a)
        out[first_gradient + channel * frame.dims() + a][i] = kept * slope[a];
    }
  }
}

void Renderer::apply_mask(const Positions& at, Bands out) const {
  if (!design_.coverage.mask) return;
  std::vector<char> keep(at.size);
  design_.coverage.mask->test(at, keep.data());
  for (size_t i = 0; i < at.size; ++i) {
    for (size_t b = 0; (keep[i] != 0) == design_.coverage.invert_mask && b < bands(); ++b) out[b][i] = kNaN;
  }
}

}  // namespace grid
