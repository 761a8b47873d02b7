#include "jobs/report/page.hpp"

#include <numeric>

#include "core/sampling.hpp"
#include "core/text.hpp"
#include "engine/blocks.hpp"
#include "engine/remarks.hpp"
#include "io/raster/variables.hpp"
#include "jobs/report/chart.hpp"

namespace grid {
namespace {

using namespace carto;

constexpr std::string_view kStyle = R"(
body{font:15px/1.45 system-ui,sans-serif;color:#1d2430;background:#fff;max-width:1100px;margin:2em auto;padding:0 1em}
h1{font-size:1.6em;margin-bottom:.2em}h2{font-size:1.15em;margin-top:2em}p{color:#4a5565;max-width:52em}
table{border-collapse:collapse;display:block;overflow-x:auto}th,td{padding:.3em .8em;border-bottom:1px solid #dde2e9;text-align:left}
.n{text-align:right;font-variant-numeric:tabular-nums}.best{font-weight:600}.warning{color:#a33115;font-weight:600}
pre{background:#f2f4f7;padding:.7em;white-space:pre-wrap;overflow-wrap:anywhere}
.row{display:grid;grid-template-columns:repeat(auto-fill,minmax(300px,1fr));gap:1.2em}.wide{max-width:600px}
figure{margin:0;break-inside:avoid}figure>svg{width:100%;max-height:900px;display:block}
figcaption{font-size:.9em;font-weight:600}.row figure>svg{max-height:420px}code{overflow-wrap:anywhere}
)";

}  // namespace

std::string html_page(const std::string& title, const std::string& body) {
  return fmt::format(R"(<!doctype html>
<html lang=en><meta charset=utf-8><meta name=viewport content="width=device-width">
<meta http-equiv=Content-Security-Policy content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{0}</title><style>{1}</style>
<h1>{0}</h1>
{2}</html>
)",
                     markup_text(title), kStyle, body);
}

GridSpec small_grid(const GridSpec& spec) {
  constexpr size_t kSide = 400;
  const Box nodes = node_box(spec);
  GridSpec map = spec;
  map.north_edge.reset();
  for (size_t a = 0; a < spec.dims; ++a) {
    const double length = nodes.extent(a) + spec.spacing[a];
    const double cells = kSide * length / (std::max(nodes.extent(0), nodes.extent(1)) + spec.spacing[a]);
    map.size[a] = a == 2 ? 1 : std::max<size_t>(8, static_cast<size_t>(cells));
    map.spacing[a] = length / static_cast<double>(map.size[a]);
    map.origin[a] = nodes.lo[a] - spec.spacing[a] / 2;
  }
  map.registration = Registration::Cell;
  return map;
}

Plane plane_of(const Raster& map, size_t band) {
  const double* first = map.values.data() + band * map.spec.cells();
  return {map.spec.size[0], map.spec.size[1], {first, first + map.spec.cells()}};
}

Illustrator::Illustrator(const Design& design, const std::string& value, const RunReport& report)
    : design_(design),
      view_(*design.grid, design.dataset.frame.crs(), report.input.coords),
      name_(split_unit(value).first),
      unit_(unit_of(design, value)) {
  for (const Vec& point : points_to_draw(design.dataset)) points_.push_back(view_.position(point));
}

std::string Illustrator::level() const {
  if (design_.grid->dims < 3) return "";
  const Axis& z = view_.axis(2);
  return fmt::format(" at {} = {:.6g}", markup_text(z.title), std::midpoint(z.range[0], z.range[1]));
}

Panel Illustrator::panel(Plane plane, const Spot& room) const {
  Panel drawn = view_.panel(room);
  drawn.plane = std::move(plane);
  drawn.points = points_;
  return drawn;
}

std::string Illustrator::map(const Raster& raster, size_t band, std::optional<size_t> error,
                             std::span<const Vec> marks, const std::string& title) const {
  using Kind = ColourScale::Kind;
  const bool stacked = view_.aspect() < 0.4;
  Figure drawn{.columns = stacked ? 1U : 2U};
  const auto add = [&](size_t own, const std::string& name, Kind kind) -> Panel& {
    Panel part = panel(plane_of(raster, own), {stacked ? 880.0 : 380.0, 560});
    part.title = name;
    drawn.scale = view_.scale(part.size[0]);
    return drawn.groups.emplace_back(PanelGroup{{{std::move(part)}}, kind, with_unit(name), raster.legend})
        .rows[0][0];
  };
  Panel& values = add(band, name_,
                      raster.kind == ValueKind::Class   ? Kind::Classes
                      : raster.kind == ValueKind::Angle ? Kind::Angles
                                                        : Kind::Values);
  for (const Vec& mark : marks)
    values.marks.emplace_back(view_.position(mark), std::to_string(values.marks.size() + 1));
  if (error) add(*error, raster.kind == ValueKind::Class ? "probability" : "standard error", Kind::Errors);
  return svg_of(draw_figure(drawn), title, false);
}

std::string Illustrator::scatter_plot(const Column& observed, const Column& predicted) const {
  constexpr size_t kMostDots = 1200;
  const auto [least, greatest] = std::ranges::minmax(observed);
  const Range range{least - (greatest - least) / 25, greatest + (greatest - least) / 25};
  Chart chart({range, with_unit("observed")}, {range, with_unit("predicted")}, {270, 270});
  for (size_t i = 0; i < observed.size(); i += observed.size() / kMostDots + 1) {
    if (!std::isnan(predicted[i])) chart.dot({observed[i], predicted[i]}, 2.2, kBlueDot);
  }
  chart.line({{range[0], range[0]}, {range[1], range[1]}});
  return chart.svg("Predicted against observed");
}

/// In the metric of the model, so that the two can be compared.
std::string Illustrator::variogram(const SiteSource& sites, size_t channel, const Method* method) const {
  constexpr size_t kBins = 20;
  const SitesPtr sample = sample_all_scales(sites, 3000);
  const std::optional<VariogramCurve> model = method ? method->variogram(design_.context.space) : std::nullopt;
  const Matrix metric = model && !design_.context.space.is_sphere() ? model->metric : kIdentity;
  const double longest = sample->box().diagonal() / 3;
  std::vector<std::array<double, 3>> bins(kBins);  // pairs, distance, semivariance
  for (size_t i = 0; i < sample->size(); ++i) {
    for (size_t j = 0; j < i; ++j) {
      const auto along = [&](size_t a) { return sample->positions()[i][a] - sample->positions()[j][a]; };
      const double distance = std::sqrt(squared_distance(times(metric, Vec{along(0), along(1), along(2)}), {}));
      if (!(distance < longest)) continue;
      auto& bin = bins[static_cast<size_t>(distance / longest * kBins)];
      bin = {bin[0] + 1, bin[1] + distance,
             bin[2] + square(sample->values(channel)[i] - sample->values(channel)[j]) / 2};
    }
  }
  std::erase_if(bins, [](const auto& bin) { return bin[0] == 0; });
  double highest = 0;
  for (const auto& bin : bins) highest = std::max(highest, bin[2] / bin[0]);
  Polyline curve;
  for (int i = 0; i <= 200 && model; ++i)
    curve.push_back({longest * i / 200, model->nugget + model->at(longest * i / 200)});
  // A model without a sill may climb so far that the points would be lost at the foot.
  if (!curve.empty()) highest = std::max(highest, std::min(curve.back()[1], 2.5 * highest));
  Chart chart({{0, longest}, design_.dataset.frame.crs().geographic ? "distance (m)" : "distance"},
              {{0, highest > 0 ? 1.08 * highest : 1},
               design_.job.read.log ? "semivariance of logarithms" : "semivariance"},
              {500, 280});
  for (const auto& bin : bins) chart.dot({bin[1] / bin[0], bin[2] / bin[0]}, 3.5, {kBlueDot.colour});
  chart.line(curve);
  return fmt::format(
      "<h2>Variogram</h2><p>Half the mean squared difference between points, by their distance. "
      "{}</p><figure class=wide id=variogram>{}</figure>\n",
      !model ? ""
             : "The line is the model, whose fit heeds the short distances most; distances are along its main "
               "axis: <code>" +
                   markup_text(method->spelled().command_line()) + "</code>",
      chart.svg("Variogram"));
}

}  // namespace grid
