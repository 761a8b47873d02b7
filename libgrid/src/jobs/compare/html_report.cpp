#include "jobs/compare/html_report.hpp"

#include <numeric>

#include "core/text.hpp"
#include "engine/cleaning.hpp"
#include "jobs/compare/origins.hpp"
#include "jobs/report/chart.hpp"
#include "jobs/report/page.hpp"

namespace grid {

using namespace carto;

namespace {

constexpr size_t kMostDots = 1200;
constexpr Spot kSmallMap{260, 340};
constexpr Paint kOrange{{200, 72, 30}, 0.55};

std::string figure(const std::string& caption, const std::string& content) {
  return fmt::format("<figure><figcaption>{}</figcaption>{}</figure>\n", markup_text(caption), content);
}

struct Suspect {
  Vec position;  ///< In work coordinates.
  double observed, predicted;
};

/// The worst outliers. If there are none: the ten tests that the predictions miss by most. Also the median
/// miss.
std::pair<std::vector<Suspect>, double> suspects_in(const Design& design, const Ranking& ranking) {
  const Column& predicted = ranking.entries[0].predicted;
  const auto miss = [&](size_t i) { return std::abs(predicted[i] - ranking.observed[i]); };
  std::vector<size_t> order(ranking.observed.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), miss);
  std::vector<Suspect> suspects;
  for (const Outlier& own : worst_outliers(design.outliers))
    suspects.push_back({own.position, own.value, own.expected});
  if (design.job.compare.test) suspects.clear();
  for (const size_t i : std::span(order).first(suspects.empty() ? std::min<size_t>(order.size(), 10) : 0))
    suspects.push_back({Positions(ranking.tests.coords)[i], ranking.observed[i], predicted[i]});
  return {suspects, miss(order[order.size() / 2])};
}

class Page {
 public:
  Page(const Design& design, const Ranking& ranking, const RunReport& report)
      : design_(design),
        ranking_(ranking),
        report_(report),
        scores_(report.comparison->methods),
        observed_(ranking.observed),
        drawing_(design, design.value_name(0), report),
        view_(drawing_.view()) {
    std::tie(suspects_, usual_miss_) = suspects_in(design, ranking);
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
           fmt::format("</table><p>The recommended grid:</p><pre>{}</pre>\n", markup_text(comparison.command));
  }

  std::string featured_map(const Raster& map, size_t entry) const {
    const bool has_error =
        map.band_names.size() > 1 &&
        std::ranges::any_of(plane_of(map, 1).values, [](double error) { return error >= 0; });
    std::vector<Vec> marks;
    marks.reserve(suspects_.size());
    for (const Suspect& own : suspects_) marks.push_back(design_.dataset.frame.from_work(own.position));
    const bool is_default = ranking_.entries[entry].method->can().chooses;
    const std::string heading = is_default ? "The default" : "The best method";
    return fmt::format(
        "<h2>{}{}</h2><p>{} {}The numbered rings are the likeliest blunders, listed at the "
        "end.</p>"
        "<figure id=featured>{}</figure>\n",
        heading, drawing_.level(),
        scores_[entry].options == report_.method.options
            ? "The command above makes this map."
            : "Its options are <code>" + markup_text(scores_[entry].options) + "</code>.",
        has_error ? "The standard error says how far the map may be from the truth. " : "",
        drawing_.map(map, 0, has_error ? std::optional<size_t>(1) : std::nullopt, marks, heading));
  }

  std::string maps(const std::vector<Raster>& rasters) const {
    const Plane data{observed_.size(), 1, {observed_.begin(), observed_.end()}};
    const ColourScale scale(ColourScale::Kind::Values, drawing_.with_unit(drawing_.name()), {&data});
    return each_method(fmt::format("<h2>Maps{}</h2><p>All have one colour scale, which spans the data; values "
                                   "beyond it take the colours of its ends.</p>",
                                   drawing_.level()),
                       [&](size_t m) {
                         const Panel panel = drawing_.panel(plane_of(rasters[m], 0), kSmallMap);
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
                      error > 0 ? kOrange : kBlueDot);
          }
          return chart.svg("Residuals");
        });
  }

  std::string scatter_plots() const {
    return each_method("<h2>Predicted against observed</h2>", [&](size_t m) {
      return drawing_.scatter_plot(observed_, ranking_.entries[m].predicted);
    });
  }

  std::string variogram() const { return drawing_.variogram(*ranking_.residuals, 0, ranking_.modelled.get()); }

  std::string blunders(const std::vector<std::string>& inputs) const {
    std::vector<Vec> places;
    places.reserve(suspects_.size());
    for (const Suspect& own : suspects_) places.push_back(own.position);
    const std::vector<RowOrigin> origins = find_origins(design_, inputs, places);
    const bool has_rows = std::ranges::any_of(origins, [](const RowOrigin& o) { return o.count > 0; });
    const auto labelled = std::ranges::find_if(origins, [](const RowOrigin& o) { return !o.labels.empty(); });
    const bool has_labels = labelled != origins.end();
    std::string html = fmt::format(
        "<h2>Likeliest blunders</h2><p>{} Check them at their "
        "source.</p><table id=blunders><tr><th class=n>No.{}{}",
        design_.outliers.empty() || design_.job.compare.test
            ? "The points that the best method misses by most."
            : "The values that lie furthest beyond their neighbours.",
        has_rows ? "<th>Source" : "", has_labels ? "<th>" + markup_text(labelled->label_name) : "");
    for (const ColumnSummary& axis : report_.input.coords) html += "<th class=n>" + markup_text(axis.name);
    html += "<th class=n>Observed<th class=n>Predicted<th class=n>Times the median miss\n";
    for (size_t s = 0; s < suspects_.size(); ++s) {
      const auto& [place, observed, predicted] = suspects_[s];
      const RowOrigin& origin = origins[s];
      html += fmt::format("<tr><td class=n>{}", s + 1);
      if (has_rows) html += "<td>" + markup_text(join(origin.rows, "; "));
      if (origin.count > origin.rows.size())
        html += fmt::format(" and {} more", grouped(origin.count - origin.rows.size()));
      if (has_labels) html += "<td>" + markup_text(printable(join(origin.labels, "; ")));
      for (size_t a = 0; a < report_.input.coords.size(); ++a)
        html += fmt::format("<td class=n>{:.10g}", design_.dataset.frame.from_work(place)[a]);
      html += fmt::format(
          "<td class=n>{:.6g}<td class=n>{:.6g}<td class=n>{}\n", observed, predicted,
          usual_miss_ > 0 ? fmt::format("{:.1f}", std::abs(predicted - observed) / usual_miss_) : "");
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
  Illustrator drawing_;
  const GroundView& view_;
  std::vector<Suspect> suspects_;
  double usual_miss_ = 0;
};

}  // namespace

std::string html_report(const Design& design, const Ranking& ranking, const std::vector<Raster>& maps,
                        size_t featured, const std::vector<std::string>& inputs, const RunReport& report) {
  const Page page(design, ranking, report);
  return html_page("Methods compared for " + design.value_name(0),
                   page.ranking() + page.featured_map(maps[featured], featured) + page.maps(maps) +
                       page.residual_maps() + page.scatter_plots() + page.variogram() + page.blunders(inputs));
}

}  // namespace grid
