#include "jobs/compare/html_report.hpp"

#include <cpl_string.h>

#include <numeric>

#include "core/angles.hpp"
#include "core/sampling.hpp"
#include "core/text.hpp"
#include "jobs/compare/chart.hpp"
#include "methods/kriging/kernels.hpp"

namespace grid {
namespace {

constexpr size_t kMostDots = 1200;
constexpr std::string_view kStyle = R"(
body{font:15px/1.45 system-ui,sans-serif;color:#1d2430;background:#fff;max-width:1100px;margin:2em auto;padding:0 1em}
h1{font-size:1.6em;margin-bottom:.2em}h2{font-size:1.15em;margin-top:2em}p{color:#4a5565;max-width:52em}
table{border-collapse:collapse;display:block;overflow-x:auto}th,td{padding:.3em .8em;border-bottom:1px solid #dde2e9;text-align:left}
.n{text-align:right;font-variant-numeric:tabular-nums}.best{font-weight:600}.warning{color:#a33115;font-weight:600}
pre{background:#f2f4f7;padding:.7em;white-space:pre-wrap;overflow-wrap:anywhere}
.row{display:grid;grid-template-columns:repeat(auto-fill,minmax(200px,1fr));gap:1em}.wide{max-width:420px}
figure{margin:0}figure>img,figure>svg{width:100%;display:block;background:#f7f8fa}figcaption{font-size:.9em;margin-bottom:.2em}
.scale{display:flex;gap:.6em;align-items:center;margin:.6em 0}.scale i{width:16em;height:.9em}
svg text{font-size:11px;fill:#4a5565}.rule{stroke:#dde2e9}polyline{fill:none;stroke:#1d2430}
circle{fill-opacity:.55}.dot{fill:#2c60a0}.high{fill:#c8481e}.low{fill:#2c60a0}
)";

std::string figure(const std::string& caption, const std::string& content) {
  return fmt::format("<figure><figcaption>{}</figcaption>{}</figure>\n", markup_text(caption), content);
}

class Page {
 public:
  Page(const Design& design, const Ranking& ranking, const Box& extent, const RunReport& report)
      : design_(design),
        ranking_(ranking),
        extent_(extent),
        report_(report),
        scores_(report.comparison->methods),
        observed_(ranking.tests.values[0]) {
    const double squeeze =
        design.dataset.frame.crs().geographic ? std::max(0.1, std::cos(extent.centre()[1] * kDegree)) : 1;
    height_ = std::clamp(320 * extent.extent(1) / (extent.extent(0) * squeeze), 80.0, 480.0);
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
          best ? " class=best" : "", s.name, s.rmse, s.mae, s.bias, s.seconds, standing_of(s, comparison),
          properties_of(s.name));
    }
    for (const MethodScore& s : comparison.failed)
      html += fmt::format("<tr><td>{}<td colspan=6>failed: {}\n", s.name, markup_text(s.failure));
    return html +
           fmt::format("</table><p>To make the best grid:</p><pre>{}</pre>\n", markup_text(comparison.command));
  }

  std::string maps(const std::vector<Plane>& planes) const {
    const auto range = display_range(observed_);
    std::vector<std::string> stops;
    for (int i = 0; i <= 5; ++i)
      stops.push_back(fmt::format("rgb({:.0f},{:.0f},{:.0f})", ramp_colour(i / 5.0)[0], ramp_colour(i / 5.0)[1],
                                  ramp_colour(i / 5.0)[2]));
    std::string html = fmt::format(
        "<h2>Maps{}</h2><div class=scale>{:.5g}<i "
        "style=\"background:linear-gradient(90deg,{})\"></i>{:.5g}</div><div class=row>\n",
        design_.dataset.frame.dims() == 3 ? fmt::format(" at z = {:.6g}", extent_.centre()[2]) : "", range[0],
        join(stops), range[1]);
    const std::array size{size_t{320}, static_cast<size_t>(height_)};
    for (size_t m = 0; m < planes.size(); ++m) {
      if (planes[m].values.empty()) continue;
      Picture picture(size[0], size[1]);
      picture.draw_plane(planes[m], range, {0, 0}, size);
      const std::string png = picture.png();
      const std::unique_ptr<char, decltype(&VSIFree)> encoded(
          CPLBase64Encode(static_cast<int>(png.size()), reinterpret_cast<const GByte*>(png.data())), VSIFree);
      html += figure(caption(m), fmt::format(R"(<img alt="Map by {}" src="data:image/png;base64,{}">)",
                                             scores_[m].name, encoded.get()));
    }
    return html + "</div>\n";
  }

  std::string residual_maps() const {
    return each_method(
        "<h2>Residuals</h2><p>Orange: predicted too high. Blue: too low. Areas are in proportion, on one "
        "scale.</p>",
        [&](const Column& predicted) {
          Chart chart({extent_.lo[0], extent_.hi[0]}, {extent_.lo[1], extent_.hi[1]}, height_);
          const double size = observed_.size() < 400 ? 4.5 : 2.5;
          for (size_t i = 0; i < observed_.size(); i += stride()) {
            const Vec p = position(i);
            const double error = predicted[i] - observed_[i];
            chart.dot(p[0], p[1],
                      std::min(size * std::sqrt(std::abs(error) / std::max(scores_[0].rmse, 1e-300)), 4 * size),
                      error > 0 ? "high" : "low");
          }
          return chart.svg("Residuals");
        });
  }

  std::string scatter_plots() const {
    const auto [least, greatest] = std::ranges::minmax(observed_);
    return each_method("<h2>Predicted against observed</h2>",
                       [&, range = Chart::Range{least, greatest}](const Column& predicted) {
                         Chart chart(range, range, 320, "observed", "predicted");
                         for (size_t i = 0; i < observed_.size(); i += stride())
                           chart.dot(observed_[i], predicted[i], 2.2, "dot");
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
    Chart chart({0, longest}, {0, 1.25 * highest}, 240,
                design_.dataset.frame.crs().geographic ? "distance (m)" : "distance", "semivariance");
    for (const auto& bin : bins) chart.dot(bin[1] / bin[0], bin[2] / bin[0], 3, "dot");
    std::vector<std::array<double, 2>> curve;
    for (int i = 0; i <= 100 && ranking_.modelled; ++i) {
      const double semivariance =
          model.nugget + model.sill * (1 - correlation(model.shape, longest * i / 100 / model.range));
      if (semivariance <= 1.25 * highest) curve.push_back({longest * i / 100, semivariance});
    }
    chart.line(curve);
    return fmt::format(
        "<h2>Variogram</h2><p>Half the mean squared difference between points, by their distance. "
        "{}</p><figure class=wide>{}</figure>\n",
        curve.empty()
            ? ""
            : "The line is kriging's model, fitted by likelihood, which heeds the short distances most; "
              "distances are along its main axis: " +
                  markup_text(ranking_.modelled->spelled().command_line()),
        chart.svg("Variogram"));
  }

  std::string blunders() const {
    const Column& predicted = ranking_.entries[0].predicted;
    const auto miss = [&](size_t i) { return std::abs(predicted[i] - observed_[i]); };
    std::vector<size_t> order(observed_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater(), miss);
    const double usual = miss(order[order.size() / 2]);
    order.resize(std::min<size_t>(order.size(), 10));
    std::string html =
        "<h2>Likeliest blunders</h2><p>The points that the best method misses by most. Check them at their "
        "source.</p><table id=blunders><tr>";
    for (const ColumnSummary& axis : report_.input.coords) html += "<th class=n>" + markup_text(axis.name);
    html += "<th class=n>Observed<th class=n>Predicted<th class=n>Times the median miss\n";
    for (const size_t i : order) {
      html += "<tr>";
      for (size_t a = 0; a < report_.input.coords.size(); ++a)
        html += fmt::format("<td class=n>{:.10g}", position(i)[a]);
      html += fmt::format("<td class=n>{:.6g}<td class=n>{:.6g}<td class=n>{}\n", observed_[i], predicted[i],
                          usual > 0 ? fmt::format("{:.1f}", miss(i) / usual) : "");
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

  std::string each_method(const std::string& heading,
                          const std::function<std::string(const Column&)>& draw) const {
    std::string html = heading + "<div class=row>\n";
    for (size_t m = 0; m < scores_.size(); ++m)
      html += !ranking_.entries[m].method ? "" : figure(caption(m), draw(ranking_.entries[m].predicted));
    return html + "</div>\n";
  }

  const Design& design_;
  const Ranking& ranking_;
  Box extent_;
  const RunReport& report_;
  const std::vector<MethodScore>& scores_;
  const Column& observed_;
  double height_ = 0;
};

}  // namespace

std::string html_report(const Design& design, const Ranking& ranking, const std::vector<Plane>& maps,
                        const Box& extent, const RunReport& report) {
  const Page page(design, ranking, extent, report);
  return fmt::format(R"(<!doctype html>
<html lang=en><meta charset=utf-8><meta name=viewport content="width=device-width">
<meta http-equiv=Content-Security-Policy content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{0}</title><style>{1}</style>
<h1>{0}</h1>
{2}{3}{4}{5}{6}{7}</html>
)",
                     "Methods compared for " + markup_text(design.dataset.value_names[0]), kStyle,
                     page.ranking(), page.maps(maps), page.residual_maps(), page.scatter_plots(),
                     page.variogram(), page.blunders());
}

}  // namespace grid
