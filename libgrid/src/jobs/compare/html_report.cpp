#include "jobs/compare/html_report.hpp"

#include <numeric>

#include "core/sampling.hpp"
#include "core/text.hpp"
#include "io/map/ground_view.hpp"
#include "io/raster/variables.hpp"
#include "jobs/compare/chart.hpp"
#include "jobs/compare/origins.hpp"
#include "methods/kriging/kernels.hpp"

namespace grid {

using namespace carto;

namespace {

constexpr size_t kMostDots = 1200;
constexpr size_t kMostPoints = 3000;
constexpr Spot kSmallMap{260, 340};
constexpr Paint kBlue{{44, 96, 160}, 0.55};
constexpr Paint kOrange{{200, 72, 30}, 0.55};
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

std::string figure(const std::string& caption, const std::string& content) {
  return fmt::format("<figure><figcaption>{}</figcaption>{}</figure>\n", markup_text(caption), content);
}

Plane plane_of(const Raster& map, size_t band) {
  const double* first = map.values.data() + band * map.spec.cells();
  return {map.spec.size[0], map.spec.size[1], {first, first + map.spec.cells()}};
}

/// The ten tests that the predictions miss by most, worst first, and the median miss.
std::pair<std::vector<size_t>, double> worst_misses(const Column& predicted, const Column& observed) {
  const auto miss = [&](size_t i) { return std::abs(predicted[i] - observed[i]); };
  std::vector<size_t> order(observed.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), miss);
  const double usual = miss(order[order.size() / 2]);
  order.resize(std::min<size_t>(order.size(), 10));
  return {order, usual};
}

class Page {
 public:
  Page(const Design& design, const Ranking& ranking, const RunReport& report)
      : design_(design),
        ranking_(ranking),
        report_(report),
        scores_(report.comparison->methods),
        observed_(ranking.tests.values[0]),
        view_(*design.grid, design.dataset.frame.crs(), report.input.coords) {
    std::tie(suspects_, usual_miss_) = worst_misses(ranking.entries[0].predicted, observed_);
    std::tie(name_, unit_) = split_unit(design.dataset.value_names[0]);
    if (design.dataset.sites->size() > kMostPoints) return;
    const SitesPtr sites = design.dataset.sites->load();
    for (size_t i = 0; i < sites->size(); ++i)
      points_.push_back(view_.position(design.dataset.frame.from_work(sites->positions()[i])));
  }

  std::string ranking() const {
    const ComparisonReport& comparison = *report_.comparison;
    std::string html = fmt::format(
        "<p>{} from {}. Each method predicted the same {}, by {}. Errors are predicted minus observed.</p>\n",
        counted(report_.input.points, "point"), markup_text(report_.input.files[0].path),
        counted(comparison.held_out, "held-out point"), comparison.validation);
    for (const std::string& warning : report_.warnings)
      html += fmt::format("<p class=warning>{}</p>\n", markup_text(warning));
    html +=
        "<table id=ranking><tr><th>Method<th class=n>RMSE<th class=n>MAE<th class=n>Bias<th "
        "class=n>Seconds<th>Against the best<th>Surface\n";
    for (const MethodScore& s : scores_) {
      const bool best = &s == scores_.data();
      html += fmt::format(
          "<tr{}><td>{}<td class=n>{:.5g}<td class=n>{:.5g}<td class=n>{:+.3g}<td class=n>{:.2f}<td>{}<td>{}\n",
          best ? " class=best" : "", markup_text(s.name), s.rmse, s.mae, s.bias, s.seconds,
          standing_of(s, comparison), properties_of(s.name));
    }
    for (const MethodScore& s : comparison.failed)
      html += fmt::format("<tr><td>{}<td colspan=6>failed: {}\n", markup_text(s.name), markup_text(s.failure));
    return html +
           fmt::format("</table><p>To make the best grid:</p><pre>{}</pre>\n", markup_text(comparison.command));
  }

  std::string featured_map(const Raster& map, size_t entry) const {
    const bool has_error = map.band_names.size() > 1;
    const bool stacked = view_.aspect() < 0.4;
    Figure drawn{.columns = stacked ? 1U : 2U};
    for (size_t band = 0; band < (has_error ? 2 : 1); ++band) {
      Panel panel = map_panel(plane_of(map, band), {stacked ? 880.0 : 380.0, 560});
      panel.title = band == 0 ? name_ : "standard error";
      for (size_t s = 0; s < suspects_.size() && band == 0; ++s)
        panel.marks.emplace_back(view_.position(position(suspects_[s])), std::to_string(s + 1));
      drawn.scale = view_.scale(panel.size[0]);
      const std::string legend = with_unit(panel.title);
      drawn.groups.push_back(
          {{{std::move(panel)}}, band == 0 ? ColourScale::Kind::Values : ColourScale::Kind::Errors, legend});
    }
    const bool is_default = ranking_.entries[entry].method->can().chooses;
    const std::string heading = is_default ? "The default" : "The best method";
    return fmt::format(
        "<h2>{}{}</h2><p>{} {}The numbered rings are the likeliest blunders, listed at the "
        "end.</p>"
        "<figure id=featured>{}</figure>\n",
        heading, level(),
        scores_[entry].options == report_.method.options
            ? "The command above makes this map."
            : "Its options are <code>" + markup_text(scores_[entry].options) + "</code>.",
        has_error ? "The standard error says how far the map may be from the truth. " : "",
        svg_of(draw_figure(drawn), heading, false));
  }

  std::string maps(const std::vector<Raster>& rasters) const {
    const Plane data{observed_.size(), 1, {observed_.begin(), observed_.end()}};
    const ColourScale scale(ColourScale::Kind::Values, with_unit(name_), {&data});
    return each_method(fmt::format("<h2>Maps{}</h2><p>All have one colour scale, which spans the data; values "
                                   "beyond it take the colours of its ends.</p>",
                                   level()),
                       [&](size_t m) {
                         const Panel panel = map_panel(plane_of(rasters[m], 0), kSmallMap);
                         Axes axes(panel.x, panel.y, panel.size);
                         axes.move_to({8 + axes.left_margin(), 8});
                         const Spot legend{axes.frame().right() + std::max(axes.right_margin(), 10.0), 8};
                         const Spot size = scale.legend_size(panel.size[1]);
                         Drawing drawing{{legend[0] + size[0] + 4,
                                          16 + std::max(panel.size[1] + axes.bottom_margin(), size[1])}};
                         draw_panel(drawing, panel, axes, scale);
                         scale.draw_legend(drawing, legend, panel.size[1]);
                         return svg_of(drawing, "Map by " + scores_[m].name, false);
                       });
  }

  std::string residual_maps() const {
    return each_method(
        "<h2>Residuals</h2><p>Orange: predicted too high. Blue: too low. Areas are in proportion, on one "
        "scale.</p>",
        [&](size_t m) {
          Chart chart(view_.axis(0), view_.axis(1), view_.panel({300, 340}).size);
          const double size = observed_.size() < 400 ? 4.5 : 2.5;
          for (size_t i = 0; i < observed_.size(); i += stride()) {
            const double error = ranking_.entries[m].predicted[i] - observed_[i];
            chart.dot(view_.position(position(i)),
                      std::min(size * std::sqrt(std::abs(error) / std::max(scores_[0].rmse, 1e-300)), 4 * size),
                      error > 0 ? kOrange : kBlue);
          }
          return chart.svg("Residuals");
        });
  }

  std::string scatter_plots() const {
    const auto [least, greatest] = std::ranges::minmax(observed_);
    const Range range{least - (greatest - least) / 25, greatest + (greatest - least) / 25};
    return each_method("<h2>Predicted against observed</h2>", [&](size_t m) {
      Chart chart({range, with_unit("observed")}, {range, with_unit("predicted")}, {270, 270});
      for (size_t i = 0; i < observed_.size(); i += stride())
        chart.dot({observed_[i], ranking_.entries[m].predicted[i]}, 2.2, kBlue);
      chart.line({{range[0], range[0]}, {range[1], range[1]}});
      return chart.svg("Predicted against observed");
    });
  }

  /// In the metric of the kriging model, so that the two can be compared.
  std::string variogram() const {
    constexpr size_t kBins = 20;
    const SitesPtr sample = sample_all_scales(*design_.groups[0].sites, 3000);
    Covariance model;
    if (ranking_.modelled) ranking_.modelled->covariance(model);
    const auto m = model.metric();
    const double longest = sample->box().diagonal() / 3;
    std::vector<std::array<double, 3>> bins(kBins);  // pairs, distance, semivariance
    for (size_t i = 0; i < sample->size(); ++i) {
      for (size_t j = 0; j < i; ++j) {
        const auto along = [&](size_t a) { return sample->positions()[i][a] - sample->positions()[j][a]; };
        const double distance = model.range * std::hypot(m[0] * along(0) + m[1] * along(1),
                                                         m[2] * along(0) + m[3] * along(1), m[4] * along(2));
        if (!(distance < longest)) continue;
        auto& bin = bins[static_cast<size_t>(distance / longest * kBins)];
        bin = {bin[0] + 1, bin[1] + distance, bin[2] + square(sample->values(0)[i] - sample->values(0)[j]) / 2};
      }
    }
    std::erase_if(bins, [](const auto& bin) { return bin[0] == 0; });
    double highest = 0;
    for (const auto& bin : bins) highest = std::max(highest, bin[2] / bin[0]);
    Polyline curve;
    for (int i = 0; i <= 200 && ranking_.modelled; ++i) {
      const double distance = longest * i / 200;
      curve.push_back(
          {distance, model.nugget + model.sill * (1 - correlation(model.shape, distance / model.range))});
    }
    // A model without a sill may climb so far that the points would be lost at the foot.
    if (!curve.empty()) highest = std::max(highest, std::min(curve.back()[1], 2.5 * highest));
    Chart chart({{0, longest}, design_.dataset.frame.crs().geographic ? "distance (m)" : "distance"},
                {{0, highest > 0 ? 1.08 * highest : 1},
                 design_.job.coverage.log ? "semivariance of logarithms" : "semivariance"},
                {500, 280});
    for (const auto& bin : bins) chart.dot({bin[1] / bin[0], bin[2] / bin[0]}, 3.5, {kBlue.colour});
    chart.line(curve);
    return fmt::format(
        "<h2>Variogram</h2><p>Half the mean squared difference between points, by their distance. "
        "{}</p><figure class=wide id=variogram>{}</figure>\n",
        curve.empty()
            ? ""
            : "The line is kriging's model, fitted by likelihood, which heeds the short distances most; "
              "distances are along its main axis: <code>" +
                  markup_text(ranking_.modelled->spelled().command_line()) + "</code>",
        chart.svg("Variogram"));
  }

  std::string blunders(const std::vector<std::string>& inputs) const {
    std::vector<Vec> places;
    places.reserve(suspects_.size());
    for (const size_t i : suspects_) places.push_back(Positions(ranking_.tests.coords)[i]);
    const std::vector<RowOrigin> origins = find_origins(design_, inputs, places);
    const bool has_rows = std::ranges::any_of(origins, [](const RowOrigin& o) { return o.count > 0; });
    const auto labelled = std::ranges::find_if(origins, [](const RowOrigin& o) { return !o.labels.empty(); });
    const bool has_labels = labelled != origins.end();
    std::string html = fmt::format(
        "<h2>Likeliest blunders</h2><p>The points that the best method misses by most. Check them at their "
        "source.</p><table id=blunders><tr><th class=n>No.{}{}",
        has_rows ? "<th>Source" : "", has_labels ? "<th>" + markup_text(labelled->label_name) : "");
    for (const ColumnSummary& axis : report_.input.coords) html += "<th class=n>" + markup_text(axis.name);
    html += "<th class=n>Observed<th class=n>Predicted<th class=n>Times the median miss\n";
    for (size_t s = 0; s < suspects_.size(); ++s) {
      const size_t i = suspects_[s];
      const RowOrigin& origin = origins[s];
      html += fmt::format("<tr><td class=n>{}", s + 1);
      if (has_rows) html += "<td>" + markup_text(join(origin.rows, "; "));
      if (origin.count > origin.rows.size())
        html += fmt::format(" and {} more", grouped(origin.count - origin.rows.size()));
      if (has_labels) html += "<td>" + markup_text(printable(join(origin.labels, "; ")));
      for (size_t a = 0; a < report_.input.coords.size(); ++a)
        html += fmt::format("<td class=n>{:.10g}", position(i)[a]);
      const double predicted = ranking_.entries[0].predicted[i];
      html += fmt::format(
          "<td class=n>{:.6g}<td class=n>{:.6g}<td class=n>{}\n", observed_[i], predicted,
          usual_miss_ > 0 ? fmt::format("{:.1f}", std::abs(predicted - observed_[i]) / usual_miss_) : "");
    }
    return html + "</table>\n";
  }

 private:
  size_t stride() const { return observed_.size() / kMostDots + 1; }
  Vec position(size_t test) const {
    return design_.dataset.frame.from_work(Positions(ranking_.tests.coords)[test]);
  }
  std::string caption(size_t m) const {
    return fmt::format("{} (RMSE {:.4g})", scores_[m].name, scores_[m].rmse);
  }

  std::string with_unit(const std::string& name) const {
    return unit_.empty() ? name : name + " (" + unit_ + ")";
  }
  /// For a cube, that of the maps.
  std::string level() const {
    if (design_.grid->dims < 3) return "";
    const Axis& z = view_.axis(2);
    return fmt::format(" at {} = {:.6g}", markup_text(z.title), std::midpoint(z.range[0], z.range[1]));
  }

  Panel map_panel(Plane plane, const Spot& room) const {
    Panel panel = view_.panel(room);
    panel.plane = std::move(plane);
    panel.points = points_;
    return panel;
  }

  std::string each_method(const std::string& heading, const std::function<std::string(size_t)>& draw) const {
    std::string html = heading + "<div class=row>\n";
    for (size_t m = 0; m < scores_.size(); ++m)
      html += !ranking_.entries[m].method ? "" : figure(caption(m), draw(m));
    return html + "</div>\n";
  }

  const Design& design_;
  const Ranking& ranking_;
  const RunReport& report_;
  const std::vector<MethodScore>& scores_;
  const Column& observed_;
  GroundView view_;
  std::vector<Spot> points_;
  std::vector<size_t> suspects_;  ///< Among the tests.
  double usual_miss_ = 0;
  std::string name_;
  std::string unit_;
};

}  // namespace

std::string html_report(const Design& design, const Ranking& ranking, const std::vector<Raster>& maps,
                        size_t featured, const std::vector<std::string>& inputs, const RunReport& report) {
  const Page page(design, ranking, report);
  return fmt::format(R"(<!doctype html>
<html lang=en><meta charset=utf-8><meta name=viewport content="width=device-width">
<meta http-equiv=Content-Security-Policy content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{0}</title><style>{1}</style>
<h1>{0}</h1>
{2}{3}{4}{5}{6}{7}{8}</html>
)",
                     "Methods compared for " + markup_text(design.dataset.value_names[0]), kStyle,
                     page.ranking(), page.featured_map(maps[featured], featured), page.maps(maps),
                     page.residual_maps(), page.scatter_plots(), page.variogram(), page.blunders(inputs));
}

}  // namespace grid
