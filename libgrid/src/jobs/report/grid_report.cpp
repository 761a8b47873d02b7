#include "jobs/report/grid_report.hpp"

#include "core/text.hpp"
#include "engine/blocks.hpp"
#include "engine/planning.hpp"
#include "engine/remarks.hpp"
#include "jobs/report/page.hpp"
#include "validate/map_folds.hpp"

namespace grid {
namespace {

/// How the whole recipe fares on points that are held out as the map's cells lie.
struct MapValidation {
  std::string description;
  Column observed, predicted;
  double rmse = 0, bias = 0, coverage = kNaN;
};

MapValidation validate_map(const Design& design, size_t channel) {
  const ChannelSet& set = design.sets[0];
  const Observations data = design.observations_of(set);
  FitContext context = design.context;
  context.unexplained = set.recipe.first_leaf().leaf->context.unexplained;
  const MapFolds folds = map_folds(data, context);
  const Validation& own = folds.share_across >= 0.5 ? folds.across : folds.patches;
  const Estimate estimate = cross_validate(set.recipe, data, own, context)[channel];
  Points tests = own.tests();
  tests.values.erase(tests.values.begin(), tests.values.begin() + static_cast<std::ptrdiff_t>(channel));
  const Subject subject{.data = data, .coding = design.dataset.coding};
  MapValidation result{own.description, subject.observed(tests), estimate.value};
  const Column misses = subject.misses(result.predicted, result.observed);
  const auto count =
      static_cast<double>(std::ranges::count_if(misses, [](double miss) { return !std::isnan(miss); }));
  for (const double miss : misses) {
    if (std::isnan(miss)) continue;
    result.rmse += square(miss) / count;
    result.bias += miss / count;
  }
  result.rmse = std::sqrt(result.rmse);
  if (subject.coding.kind != ValueKind::Class)
    result.coverage = coverage_of(misses, estimate.error, tests.errors);
  return result;
}

class Account {
 public:
  Account(const Design& design, size_t channel, const std::string& value)
      : design_(design),
        recipe_(design.sets[0].recipe),
        method_(*recipe_.first_leaf().method),
        findings_(recipe_.findings()),
        channel_(channel),
        value_(value),
        unit_(design.dataset.coding.kind == ValueKind::Angle ? "degrees" : unit_of(design, value)) {}

  std::string method() const {
    const Frame& frame = design_.dataset.frame;
    std::string text = fmt::format(
        "{} was interpolated from {} onto cells of {} with scatgrid {}. The method was {} ({}).",
        printable(design_.dataset.value_names[channel_]), counted(design_.sets[0].sites->size(), "point"),
        frame.crs().geographic ? fmt::format("{:.6g} degrees", design_.grid->spacing[0])
                               : length(design_.grid->spacing[0]),
        version(), method_.can().name, method_.can().summary);
    if (!findings_.description.empty())
      text += " It was chosen by cross-validation: " + findings_.description + ".";
    text += model() + stages();
    return text;
  }

  std::string validation(const MapValidation& found) const {
    std::string text = fmt::format(" The model was validated on {}, in {}.",
                                   counted(found.observed.size(), "held-out point"), found.description);
    if (design_.dataset.coding.kind == ValueKind::Class)
      return text + fmt::format(" The class was right at {:.0f} % of them.", 100 * (1 - found.bias));
    text += fmt::format(
        " Their root-mean-square error (RMSE) was {}, and their mean error, predicted minus observed, {}.",
        amount(found.rmse), amount(found.bias));
    if (!std::isnan(findings_.expected_error))
      text +=
          fmt::format(" The expected error over the whole map is {} (RMSE).", amount(findings_.expected_error));
    if (std::isnan(found.coverage)) return text;
    return text +
           fmt::format(
               " The band of 1.96 standard errors, which should cover 95 % of the points, covered {:.0f} %.",
               100 * found.coverage);
  }

 private:
  std::string amount(double number) const {
    return fmt::format("{:g} {}", rounded(number, 3), unit_.empty() ? "units of " + printable(value_) : unit_);
  }

  std::string length(double number) const {
    const Crs& crs = design_.dataset.frame.crs();
    const bool is_in = crs.geographic || crs.known();
    const double metres = crs.geographic ? 1 : crs.unit;
    return fmt::format("{:.6g} {}", number,
                       is_in && metres == 1                        ? "m"
                       : is_in && std::abs(metres - 0.3048) < 1e-4 ? "ft"
                                                                   : "map units");
  }

  std::string variance(double number) const {
    const bool is_pure = design_.job.read.log || design_.dataset.coding.kind != ValueKind::Number;
    return fmt::format("{:.4g} {}", number,
                       is_pure            ? "(no unit)"
                       : unit_.empty()    ? "squared units of " + printable(value_)
                       : unit_.size() > 3 ? "(" + unit_ + ")²"
                                          : unit_ + "²");
  }

  /// Every setting, the variogram's in words and with their units.
  std::string model() const {
    Options options = method_.spelled().erase("method").erase("calibrate");
    std::vector<std::string> parts;
    const auto take = [&](std::string_view name,
                          const std::function<std::string(const std::vector<double>&)>& word) {
      if (options.has(name)) parts.push_back(word(options.numbers(name)));
      options.erase(name);
    };
    if (options.has("model")) parts.push_back("the " + options.text("model") + " shape");
    options.erase("model");
    take("exponents", [](const auto& n) {
      return fmt::format("a growth with distance to the power {} within the range and {} beyond it", n[0],
                         n[1]);
    });
    take("range", [&](const auto& n) { return "a range of " + length(n[0]); });
    take("sill", [&](const auto& n) { return "a sill of " + variance(n[0]); });
    take("nugget", [&](const auto& n) { return "a nugget of " + variance(n[0]); });
    if (!parts.empty())
      take("model-anisotropy", [](const auto& n) {
        return fmt::format("an anisotropy of {} to 1 along the azimuth {}°{}", n[1], n[0],
                           n.size() > 2 ? fmt::format(" ({} to 1 vertically)", n[2]) : "");
      });
    take("dip", [](const auto& n) { return fmt::format("layers that dip {}° towards {}°", n[0], n[1]); });
    std::string text = parts.empty() ? "" : " Its variogram has " + join(parts, "; ") + ".";
    parts.clear();
    for (const auto& [name, value] : options.entries())
      parts.push_back(
          name + " " +
          (option_spec(name).type.kind == OptionType::Kind::Length ? length(options.numbers(name)[0]) : value));
    return text + (parts.empty() ? "" : " Its settings are: " + join(parts, "; ") + ".");
  }

  std::string stages() const {
    const JobSpec& job = design_.job;
    std::vector<std::string> covariates;
    for (const CovariateSpec& spec : *job.known.covariates) covariates.push_back(printable(spec.name));
    std::string text =
        job.read.log ? " The logarithms of the values were interpolated, so the map shows medians." : "";
    if (!covariates.empty() && spell_choice(design_, recipe_, false).text("trend") != "none")
      text += " A trend in " + join(covariates, " and ") +
              " was fitted, and the method interpolated its residuals.";
    if (*job.cleaning.outliers == OutlierRule::Drop)
      text += fmt::format(" The test for outliers left out {}.", counted(design_.outliers.size(), "value"));
    if (job.cleaning.level_by) text += " The offset and the slow drift of each line were removed first.";
    if (job.cleaning.tie)
      text += " The surface was then tied to the points of " + printable(*job.cleaning.tie) + ".";
    if (job.cleaning.onto)
      text += " Away from the points, the map is that of " + printable(*job.cleaning.onto) + ".";
    if (job.known.error) text += " Each point was weighed by its stated error.";
    if (job.coverage.within)
      text += " Values travel only within the polygons of " + printable(*job.coverage.within) + ".";
    if (job.coverage.along)
      text += " Distances were measured along and across the line of " + printable(*job.coverage.along) + ".";
    if (job.coverage.streams)
      text += " The streams of " + printable(*job.coverage.streams) + " are valley floors.";
    if (job.coverage.lakes) text += " The lakes of " + printable(*job.coverage.lakes) + " are level.";
    if (job.drain) text += " Pits were then removed from the grid.";
    if (design_.context.space.faults && job.coverage.faults)
      text += " The surface may jump at the faults of " + printable(*job.coverage.faults) + ".";
    if (job.coverage.breaklines)
      text += " It follows the breaklines of " + printable(*job.coverage.breaklines) + ".";
    return text;
  }

  const Design& design_;
  const Recipe& recipe_;
  const Method& method_;
  Findings findings_;
  size_t channel_;
  std::string value_, unit_;
};

std::string section_on(const Design& design, const Raster& map, size_t channel, const std::string& value,
                       const RunReport& report) {
  const Illustrator drawing(design, value, report);
  const Account account(design, channel, value);
  std::string paragraph = account.method();
  std::string validation;
  try {
    const MapValidation found = validate_map(design, channel);
    paragraph += account.validation(found);
    validation = fmt::format(
        "<h2>Validation</h2><p>Each held-out point, predicted without it and its fold.</p>"
        "<div class=row><figure id=validation>{}</figure></div>\n",
        drawing.scatter_plot(found.observed, found.predicted));
  } catch (const DataError& error) {
    paragraph += fmt::format(" It could not be validated: {}.", error.what());
  }
  const Leaf& leaf = *design.sets[0].recipe.first_leaf().leaf;
  return fmt::format(
      "<h2>Method</h2><p id=method>{}</p><pre>{}</pre>\n<h2>Map{}</h2><figure id=featured>{}</figure>\n{}{}",
      markup_text(paragraph),
      markup_text(spell_choice(design, design.sets[0].recipe, leaf.plan.extends).command_line()),
      drawing.level(), drawing.map(map, channel, design.layout.error(channel), {}, "Map"), validation,
      drawing.variogram(*leaf.data.sites, channel, leaf.plan.method.get()));
}

}  // namespace

std::string grid_report(const Design& design, const RunReport& report) {
  constexpr size_t kMostValues = 6;
  std::string body =
      "<pre>" + markup_text(report.summary().substr(0, report.summary().find("method  "))) + "</pre>\n";
  for (const std::string& warning : report.warnings)
    body += fmt::format("<p class=warning>{}</p>\n", markup_text(warning));
  if (report.check)
    body += fmt::format("<h2>Check</h2><p id=check>The map was compared with {}.</p>\n",
                        markup_text(report.check->summary()));
  std::vector<std::string> shown;
  for (const ChannelSet& set : design.sets) {
    // A series is shown by its first step.
    if (shown.size() >= kMostValues || std::ranges::count(shown, design.value_name(set.channels[0])) > 0)
      continue;
    const Design own = alone_with_errors(design, set);
    const Raster map = render_raster(own, small_grid(*design.grid));
    for (size_t c = 0; c < set.channels.size() && shown.size() < kMostValues; ++c)
      body += section_on(own, map, c, shown.emplace_back(design.value_name(set.channels[c])), report);
  }
  return html_page("How the map of " + join(shown) + " was made", body);
}

}  // namespace grid
