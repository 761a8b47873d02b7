#include "engine/cleaning.hpp"

#include <set>
#include <utility>

#include "core/sampling.hpp"
#include "core/text.hpp"
#include "engine/store/site_sink.hpp"
#include "methods/cleaning/levelling.hpp"
#include "methods/nearest.hpp"
#include "validate/line_tracing.hpp"

namespace grid {
namespace {

/// Sites of the dataset, and which of its maps their first channels are.
struct Holder {
  SourcePtr& sites;
  size_t first_map = 0;
  size_t maps = 1;
};

std::vector<Holder> holders_in(Dataset& dataset) {
  std::vector<Holder> holders;
  for (size_t v = 0; v < dataset.variables.size(); ++v) {
    if (dataset.variables[v]) holders.push_back({dataset.variables[v], v});
  }
  if (dataset.variables.empty()) holders.push_back({dataset.sites, 0, dataset.value_names.size()});
  return holders;
}

/// `change` is told the place of each slice. A site goes if it leaves it no value.
void rewrite(Dataset& dataset, const Holder& holder, std::string_view name,
             const std::function<void(Points&, size_t)>& change) {
  const SourcePtr old = holder.sites;
  SiteSink sink(dataset.folder.empty() ? "" : fmt::format("{}/{}-{}", dataset.folder, name, holder.first_map),
                old->curve());
  size_t place = 0;
  old->for_each_slice([&](Points slice) {
    change(slice, std::exchange(place, place + slice.size()));
    std::vector<std::uint32_t> kept;
    for (std::uint32_t i = 0; i < slice.size(); ++i) {
      if (std::ranges::any_of(std::span(slice.values).first(holder.maps),
                              [&](const Column& own) { return !std::isnan(own[i]); }))
        kept.push_back(i);
    }
    sink.append(gather(slice, kept));
  });
  holder.sites = sink.finish();
  if (dataset.sites == old) dataset.sites = holder.sites;
}

/// Such as "in.csv, line 41". Of several rows at one position it is the one that lies furthest out.
std::vector<std::string> places_of(const Design& design, const JobInput& input,
                                   std::span<const Outlier> outliers) {
  // Reading a very large survey again would cost more than the warning is worth, unless it was asked for.
  constexpr size_t kMostReadAgain = 5'000'000;
  const Dataset& dataset = design.dataset;
  std::vector<std::string> places;
  for (const Outlier& own : outliers) places.push_back(describe_position(dataset.frame, own.position));
  if (dataset.sites->size() > kMostReadAgain && !design.job.cleaning.outliers) return places;
  std::vector<double> furthest(outliers.size(), -1);
  read_source_rows(design, input, [&](const SourceRows& rows) {
    std::vector<Column> work = rows.points.coords;
    dataset.frame.to_work(work);
    for (size_t k = 0; k < outliers.size(); ++k) {
      const Outlier& own = outliers[k];
      const RowChoice choice = dataset.choices.empty() ? RowChoice{own.channel} : dataset.choices[own.channel];
      for (size_t row = 0; row < rows.points.size(); ++row) {
        if (work[0][row] != own.position[0] || Positions(work)[row] != own.position) continue;
        const double miss = std::abs(rows.points.values[choice.column][row] - own.expected);
        if (!(miss > furthest[k]) || (rows.steps && std::ranges::count(choice.steps, (*rows.steps)[row]) == 0))
          continue;
        furthest[k] = miss;
        places[k] = fmt::format("{}{}{} {}", rows.file, rows.file.empty() ? "" : ", ", rows.row_word,
                                exact_text(rows.numbers[row]));
      }
    }
  });
  return places;
}

void report_outliers(const Design& design, const JobInput& input, RunReport& report) {
  const std::vector<Outlier> worst = worst_outliers(design.outliers);
  const std::vector<std::string> places = places_of(design, input, worst);
  std::vector<std::string> items;
  for (size_t k = 0; k < worst.size(); ++k) {
    const std::vector<std::string>& names = design.dataset.value_names;
    items.push_back(fmt::format("{} has {}{:.7g} where about {:.5g} is expected", places[k],
                                names.size() > 1 ? printable(names[worst[k].channel]) + " " : "",
                                worst[k].value, worst[k].expected));
  }
  const size_t count = design.outliers.size();
  if (count > worst.size()) items.emplace_back("--residuals marks them all");
  const std::string found =
      fmt::format("{} far beyond the neighbouring values ({})", counted(count, "outlier"), join(items, "; "));
  if (*design.job.cleaning.outliers == OutlierRule::Drop) return report.notes.push_back("left out: " + found);
  report.warnings.push_back(found +
                            "; --outliers drop leaves such points out, and --outliers keep accepts them");
}

void treat_outliers(Design& design, const JobInput& input, RunReport& report) {
  const JobSpec& job = design.job;
  Dataset& dataset = design.dataset;
  const OutlierRule rule = *job.cleaning.outliers;
  if (rule == OutlierRule::Keep && !job.residuals && !job.report) return;
  for (const Holder& holder : holders_in(dataset)) {
    std::set<std::pair<size_t, Vec>> found;
    for (size_t c = 0; c < holder.maps; ++c) {
      for (Outlier own : find_outliers(*holder.sites,
                                       {c, job.known.covariates->size(), job.read.log, design.context.space})) {
        found.emplace(c, own.position);
        own.channel += holder.first_map;
        design.outliers.push_back(own);
      }
    }
    if (rule != OutlierRule::Drop || found.empty()) continue;
    const size_t before = holder.sites->size();
    rewrite(dataset, holder, "sifted-values", [&](Points& slice, size_t /*place*/) {
      for (size_t c = 0; c < holder.maps; ++c) {
        for (size_t i = 0; i < slice.size(); ++i)
          slice.values[c][i] = found.contains({c, Positions(slice.coords)[i]}) ? kNaN : slice.values[c][i];
      }
    });
    const size_t gone = holder.sites == dataset.sites || job.known.by
                            ? std::min<size_t>(before - holder.sites->size(), report.input.points)
                            : 0;
    report.input.points -= gone;
    report.input.skipped += gone;
  }
  if (rule != OutlierRule::Keep && !design.outliers.empty()) report_outliers(design, input, report);
}

/// An even sample of the sites that have a value, with that and their label as channels.
SitesPtr sample_for_levelling(const SiteSource& sites, size_t channel, const Column& traced, bool logarithms) {
  constexpr size_t kMost = 60'000;
  const size_t stride = sites.size() / kMost + 1;
  Points sample;
  size_t place = 0;
  sites.for_each_slice([&](const Points& slice) {
    std::vector<std::uint32_t> rows;
    Column labels;
    for (std::uint32_t i = 0; i < slice.size(); ++i, ++place) {
      if (place % stride != 0 || std::isnan(slice.values[channel][i])) continue;
      rows.push_back(i);
      labels.push_back(traced.empty() ? slice.values.back()[i] : traced[place]);
    }
    Points some = gather(slice, rows);
    some.values = {std::move(some.values[channel]), std::move(labels)};
    for (size_t i = 0; logarithms && i < some.size(); ++i) {
      if (!some.errors.empty()) some.errors[i] /= some.values[0][i];
      some.values[0][i] = std::log(some.values[0][i]);
    }
    append_points(sample, some, 0, some.size());
  });
  return sample.size() == 0 ? nullptr : std::make_shared<Sites>(std::move(sample), sites.curve());
}

/// The line of each site, by the positions; or, where the lines are too close for that, by the order of the
/// rows.
Column lines_of(const Design& design, const JobInput& input, const SiteSource& all) {
  design.budget.require(120.0 * static_cast<double>(all.size()),
                        "--level-by lines holds all the points at once, which");
  const auto is_mostly_traced = [](const Column& numbers) {
    return 2 * std::ranges::count_if(numbers, [](double number) { return std::isnan(number); }) <=
           std::ssize(numbers);
  };
  const SitesPtr sites = all.load();
  Column traced = trace_lines(sites);
  if (is_mostly_traced(traced)) return traced;
  Points logged;
  read_source_rows(design, input, [&](const SourceRows& rows) {
    append_points(logged, Points{rows.points.coords}, 0, rows.points.size());
  });
  if (logged.size() > 0) design.dataset.frame.to_work(logged.coords);
  const Column numbers = logged.size() > 0 ? trace_logged_lines(logged.coords) : Column();
  const NearestSites nearest(sites);
  std::ranges::fill(traced, kNaN);
  for (size_t row = 0; row < numbers.size(); ++row) {
    const Vec p = Positions(logged.coords)[row];
    if (const size_t site = nearest.find(p).site; sites->positions()[site] == p) traced[site] = numbers[row];
  }
  if (!is_mostly_traced(traced))
    fail(
        "--level-by lines: most points do not lie closely spaced along survey lines, nor follow them row by "
        "row; name a column that "
        "numbers the lines");
  return traced;
}

void level(Design& design, const JobInput& input, const Holder& holder, RunReport& report) {
  const JobSpec& job = design.job;
  const bool logarithms = job.read.log;
  const Column traced = job.cleaning.traces_lines() ? lines_of(design, input, *holder.sites) : Column();
  std::vector<Levelling> found(holder.maps);
  for (size_t c = 0; c < holder.maps; ++c) {
    const SitesPtr sample = sample_for_levelling(*holder.sites, c, traced, logarithms);
    if (!sample) continue;
    const Levelling& own = found[c] = level_lines(sample, design.context.space);
    report.notes.push_back(fmt::format(
        "levelled {} of {}{}: the median mismatch between them fell from {:.3g} to {:.3g}, by corrections of "
        "{:.3g} (RMS)",
        counted(own.lines.size(), *job.cleaning.level_by == "files" ? "file" : "line"),
        logarithms ? "the logarithm of " : "", printable(design.dataset.value_names[holder.first_map + c]),
        own.mismatch_before, own.mismatch_after, own.rms_correction));
  }
  rewrite(design.dataset, holder, "levelled", [&](Points& slice, size_t place) {
    for (size_t c = 0; c < holder.maps; ++c) {
      for (size_t i = 0; i < slice.size(); ++i) {
        const double error = found[c].error_at(traced.empty() ? slice.values.back()[i] : traced[place + i],
                                               Positions(slice.coords)[i]);
        slice.values[c][i] = logarithms ? slice.values[c][i] * std::exp(-error) : slice.values[c][i] - error;
      }
    }
  });
}

}  // namespace

std::vector<Outlier> worst_outliers(std::vector<Outlier> outliers) {
  std::ranges::stable_sort(outliers, std::greater(), &Outlier::excess);
  outliers.resize(std::min<size_t>(outliers.size(), 10));
  return outliers;
}

void clean_sites(Design& design, const JobInput& input, RunReport& report) {
  const JobSpec& job = design.job;
  Dataset& dataset = design.dataset;
  if (dataset.coding.kind != ValueKind::Number) return;
  treat_outliers(design, input, report);
  if (job.cleaning.level_by) {
    for (const Holder& holder : holders_in(dataset)) level(design, input, holder, report);
  } else if (job.method->can().chooses && dataset.frame.dims() == 2 && dataset.value_names.size() == 1 &&
             !dataset.input_grid && looks_striped(*dataset.sites)) {
    report.notes.push_back(
        fmt::format("the values change more from line to line than along the lines; if the map shows stripes, "
                    "try --level-by {}",
                    job.compare.group.value_or("lines")));
  }
  design.origin = std::make_shared<Origin>(
      Origin{dataset.frame, dataset.sites, dataset.covariates, dataset.coding, design.origin->waters});
}

}  // namespace grid
