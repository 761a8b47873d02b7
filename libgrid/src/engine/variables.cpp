#include "engine/variables.hpp"

#include <deque>
#include <map>
#include <set>
#include <utility>

#include "core/sampling.hpp"
#include "core/text.hpp"
#include "engine/steps.hpp"
#include "engine/store/site_sink.hpp"
#include "validate/scoring.hpp"

namespace grid {
namespace {

constexpr size_t kMostSteps = 65'535;  // the bands of a GeoTIFF
constexpr size_t kMostClasses = 64;    // that are interpolated, each on its own

/// Visits the rows in slices that never part those of one position.
void for_each_whole_slice(const SiteSource& rows, const std::function<void(const Points&)>& visit) {
  constexpr size_t kRowsAtOnce = 1 << 14;
  for (size_t first = 0, length = kRowsAtOnce; first < rows.size();) {
    Points slice = rows.blank();
    rows.append_to(slice, first, std::min(length, rows.size() - first));
    const Positions at = slice.coords;
    size_t count = at.size;
    while (first + at.size < rows.size() && count > 0 && at[count - 1] == at[at.size - 1]) --count;
    length = count == 0 ? 2 * length : kRowsAtOnce;
    for (auto* columns : {&slice.coords, &slice.values}) {
      for (Column& column : *columns) column.resize(count);
    }
    if (count > 0) visit(slice);
    first += count;
  }
}

void note_twins(const std::vector<std::string>& classes, RunReport& report) {
  std::map<std::string, std::string> first_of;
  std::vector<std::string> twins;
  for (const std::string& word : classes) {
    std::string key = lower(word);
    std::erase_if(key, [](char c) { return is_space(c) || c == '_'; });
    const auto [first, is_new] = first_of.try_emplace(key, word);
    if (!is_new) twins.push_back(fmt::format("'{}' and '{}'", first->second, word));
  }
  if (twins.empty()) return;
  report.notes.push_back(fmt::format(
      "classes that differ only in case or blanks are kept apart ({}); to join them, spell them alike",
      printable(join(twins, "; "), 300)));
}

class Dealer {
 public:
  Dealer(Dataset& dataset, const JobSpec& job, const Preparation& preparation, const ColumnWords& reader,
         RunReport& report)
      : dataset_(dataset),
        known_(job.known),
        preparation_(preparation),
        words_(reader.words),
        report_(report),
        rows_(dataset.sites),
        values_(dataset.value_names.size()),
        has_label_(!job.label_column().empty()) {
    size_t next = values_ + (has_label_ ? 1 : 0);
    std::vector<CovariateSpec> specs = *known_.covariates;
    auto extra = reader.extras.begin();
    for (CovariateSpec& spec : specs) {
      covariate_channels_.push_back(spec.column.empty() ? 0 : next++);
      if (spec.column.empty()) continue;
      const bool was_told = spec.classes;
      spec.classes = extra++->holds == ExtraColumn::Holds::Classes;
      if (spec.classes && !was_told && !spec.raster.empty())
        fail(
            "--covariate: the column '{}' holds words, but {} holds numbers; name a column of the raster's "
            "codes, as class:COLUMN=RASTER",
            printable(spec.column), spec.raster);
    }
    if (known_.error && !known_.common_error()) error_channel_ = next++;
    if (known_.by) step_channel_ = next;
    if (!specs.empty())
      dataset.covariates = covariates_ = std::make_shared<Covariates>(std::move(specs), dataset.frame.crs());
    if (covariates_ && dataset.frame.dims() == 3) covariates_->refuse_cubes();

    dataset.coding.kind = *known_.kind;
    if (*known_.kind == ValueKind::Class) list_classes(*job.method, job.uncertainty);
    preparation_.roles.assign(dataset.coding.components(),
                              dataset.coding.picks ? ColumnRole::Class : ColumnRole::Value);
    for (const bool classes : covariates_ ? covariates_->classes() : std::vector<bool>())
      preparation_.roles.push_back(classes ? ColumnRole::Class : ColumnRole::Covariate);
    if (has_label_) preparation_.roles.push_back(ColumnRole::Label);
  }

  void deal() {
    if (covariates_) compare_columns_with_rasters();
    if (*known_.kind == ValueKind::Angle) warn_of_calms();
    const std::vector<RowChoice>& sources = dataset_.choices = list_maps();
    // On disk, each has a file open.
    const size_t at_once = dataset_.folder.empty() ? sources.size() : 32;
    for (size_t first = 0; first < sources.size(); first += at_once)
      deal_to(std::span(sources).subspan(first, std::min(at_once, sources.size() - first)));
    account();
  }

 private:
  std::vector<double> distinct_codes(size_t first, size_t last) const {
    std::set<double> codes;
    rows_->for_each_slice([&](const Points& slice) {
      for (size_t c = first; c < last && codes.size() <= kMostSteps; ++c) {
        for (const double code : slice.values[c]) {
          if (!std::isnan(code)) codes.insert(code);
        }
      }
    });
    return {codes.begin(), codes.end()};
  }

  void list_classes(const Method& method, bool wants_probability) {
    Coding& coding = dataset_.coding;
    coding.classes = distinct_codes(0, values_);
    if (coding.classes.size() > kMostSteps)
      fail(
          "the values have over {} classes, which is too many; if they are measurements, leave out --kind "
          "class",
          grouped(kMostSteps));
    const bool are_many = coding.classes.size() > kMostClasses;
    coding.picks = method.can().picks || are_many;
    if (are_many && !method.can().picks && !method.can().chooses)
      fail("--method {} can map up to {} classes, and there are {}; use --method nearest", method.can().name,
           kMostClasses, coding.classes.size());
    if (coding.picks && wants_probability) {
      fail_usage(
          "--uncertainty gives a class's probability, which needs a method that interpolates, and at most {} "
          "classes",
          kMostClasses);
    }
    name_classes(coding, words_);
    if (coding.legend.empty()) return;
    note_twins(coding.legend, report_);
    for (ColumnSummary& range : report_.input.values)
      range = {range.name, 1, static_cast<double>(coding.legend.size())};
  }

  /// Weather reports give a calm the direction 0. True northerlies would come with others just beside them.
  void warn_of_calms() const {
    std::uint64_t all = 0;
    std::uint64_t zeros = 0;
    std::uint64_t beside = 0;
    rows_->for_each_slice([&](const Points& slice) {
      for (size_t c = 0; c < values_; ++c) {
        for (const double angle : slice.values[c]) {
          all += std::isnan(angle) ? 0 : 1;
          zeros += angle == 0 ? 1 : 0;
          beside += angle != 0 && std::abs(std::remainder(angle, 360)) <= 45 ? 1 : 0;
        }
      }
    });
    if (zeros < 3 || 20 * zeros < all || zeros == all || zeros <= beside) return;
    report_.warnings.push_back(
        fmt::format("{} of {} are exactly 0, which often marks a calm but is gridded as north; to skip them "
                    "give --missing 0, or a --where on the speed",
                    grouped(zeros), counted(all, "direction")));
  }

  std::vector<RowChoice> list_maps() {
    if (known_.has_steps()) {
      return list_steps(known_,
                        known_.by ? distinct_codes(step_channel_, step_channel_ + 1) : std::vector<double>(),
                        words_, dataset_.value_names, dataset_.steps, report_);
    }
    std::vector<RowChoice> maps(values_);
    for (size_t c = 0; c < values_; ++c) maps[c].column = c;
    return maps;
  }

  std::array<Column, 2> user_positions(const Points& slice) const {
    std::array<Column, 2> xy;
    for (size_t i = 0; i < slice.size(); ++i) {
      const Vec position = dataset_.frame.from_work(Positions(slice.coords)[i]);
      for (size_t a = 0; a < 2; ++a) xy[a].push_back(position[a]);
    }
    return xy;
  }

  /// A column in feet beside a raster in metres would give a wrong map that looks right.
  void compare_columns_with_rasters() const {
    const SitesPtr sample = at_most(*rows_, 500);
    const auto [x, y] = user_positions(sample->points());
    for (size_t k = 0; k < covariate_channels_.size(); ++k) {
      const CovariateSpec& spec = covariates_->specs()[k];
      if (spec.column.empty() || spec.raster.empty() || spec.classes) continue;
      const Column found = covariates_->read(k, x, y);
      std::array<Column, 2> pairs;
      for (size_t i = 0; i < found.size(); ++i) {
        const double own = sample->values(covariate_channels_[k])[i];
        if (std::isnan(own + found[i])) continue;
        pairs[0].push_back(own);
        pairs[1].push_back(found[i]);
      }
      if (pairs[0].size() < 3) continue;
      const double apart = rms_difference(pairs[0], pairs[1]);
      if (apart <= 0.8 * std::max(spread_of(pairs[0]), spread_of(pairs[1]))) continue;
      report_.warnings.push_back(
          fmt::format("at the points, '{}' differs from {} by {:.4g} (RMS); check that both have the same unit "
                      "and that the raster is georeferenced correctly, or give the raster alone",
                      printable(spec.column), spec.raster, apart));
    }
  }

  /// The columns that all variables share, and the rows that have all that is
  /// needed.
  std::pair<Points, std::vector<std::uint32_t>> complete(const Points& slice, bool counts) {
    Points shared{slice.coords};
    std::vector<std::pair<std::string, const Column*>> needed;
    if (covariates_) {
      std::vector<Column> known;
      known.reserve(covariate_channels_.size());
      for (const size_t channel : covariate_channels_)
        known.push_back(channel > 0 ? slice.values[channel] : Column());
      const auto [x, y] = user_positions(slice);
      covariates_->complete(known, x, y);
      shared.values.insert(shared.values.end(), known.begin(), known.end());
    }
    if (has_label_) shared.values.push_back(slice.values[values_]);
    if (known_.error)
      shared.errors = error_channel_ > 0 ? slice.values[error_channel_]
                                         : Column(slice.size(), known_.common_error().value_or(0));
    for (size_t k = 0; k < covariate_channels_.size(); ++k)
      needed.emplace_back(covariates_->specs()[k].name, &shared.values[k]);
    if (error_channel_ > 0) needed.emplace_back(*known_.error, &shared.errors);
    if (known_.by) needed.emplace_back(*known_.by, &slice.values[step_channel_]);

    std::vector<std::uint32_t> usable;
    for (std::uint32_t i = 0; i < slice.size(); ++i) {
      if (error_channel_ > 0 && shared.errors[i] < 0) {
        fail(
            "the point at {} has an error of {}; a standard error is never below zero. If that marks a missing "
            "one, give --missing {}",
            describe_position(dataset_.frame, Positions(slice.coords)[i]), shared.errors[i], shared.errors[i]);
      }
      const auto lacks =
          std::ranges::find_if(needed, [&](const auto& column) { return std::isnan((*column.second)[i]); });
      if (lacks == needed.end()) {
        usable.push_back(i);
      } else if (counts) {
        ++lacking_[lacks->first];
      }
    }
    return {std::move(shared), std::move(usable)};
  }

  std::string path_for(std::string_view name) const {
    return dataset_.folder.empty() ? "" : fmt::format("{}/variable-{}", dataset_.folder, name);
  }

  void deal_to(std::span<const RowChoice> sources) {
    const bool is_first = dataset_.variables.empty();
    std::deque<SiteSink> sinks;
    for (size_t s = 0; s < sources.size(); ++s)
      sinks.emplace_back(path_for(std::to_string(dataset_.variables.size() + s)), rows_->curve());
    SiteSink positions(is_first ? path_for("all") : "", rows_->curve());
    for_each_whole_slice(*rows_, [&](const Points& slice) {
      const auto [shared, usable] = complete(slice, is_first);
      std::map<double, std::vector<std::uint32_t>> rows_of_step;
      for (size_t i = 0; known_.by && i < usable.size(); ++i)
        rows_of_step[slice.values[step_channel_][usable[i]]].push_back(usable[i]);
      for (size_t s = 0; s < sources.size(); ++s) {
        std::vector<std::uint32_t> own = known_.by ? std::vector<std::uint32_t>() : usable;
        for (const double step : sources[s].steps)
          own.insert(own.end(), rows_of_step[step].begin(), rows_of_step[step].end());
        if (sources[s].steps.size() > 1) std::ranges::sort(own);
        const Column& values = slice.values[sources[s].column];
        std::erase_if(own, [&](std::uint32_t i) { return std::isnan(values[i]); });
        if (own.empty()) continue;
        Points sites = gather(shared, own);
        const size_t components = dataset_.coding.components();
        sites.values.insert(sites.values.begin(), components, gather(values, own));
        for (size_t k = 0; k < components; ++k) dataset_.coding.encode(sites.values[k], k);
        preparation_.merge(sites);
        if (covariates_) covariates_->widen_ranges(sites, components);
        sinks[s].append(std::move(sites));
      }
      if (!is_first || dataset_.value_names.size() == 1) return;
      Points places{gather(slice.coords, usable), {Column(usable.size(), 0.0)}};
      merge_repeats(places, Duplicates::Min, {});
      positions.append(std::move(places));
    });
    for (SiteSink& sink : sinks) dataset_.variables.push_back(sink.finish());
    if (!is_first) return;
    dataset_.sites = positions.finish();
    if (dataset_.sites) return;
    dataset_.sites = dataset_.variables[0];
    dataset_.roles = preparation_.roles;
  }

  void account() const {
    InputReport& input = report_.input;
    for (const auto& [name, count] : lacking_) {
      if (!dataset_.sites) {
        fail("no point has a value of '{}'{}", printable(name),
             covariates_ ? "; if it is a raster, check that it covers the points, and --crs" : "");
      }
      (2 * count > input.points ? report_.warnings : report_.notes)
          .push_back(fmt::format("left out because {} has no value there: {}", printable(name),
                                 counted(count, "point")));
      input.points -= count;
      input.skipped += count;
    }
    account_for_sites(dataset_, report_);
    if (!known_.by) return;
    const auto makes_a_map = [](const SourcePtr& sites) { return sites && sites->size() >= 3; };
    if (dataset_.steps.labels.size() > 1 && std::ranges::none_of(dataset_.variables, makes_a_map)) {
      fail(
          "--by {}: none of its {} has the three points that a map needs; name a column whose dates or labels "
          "many rows share, or leave --by out",
          printable(*known_.by), counted(dataset_.steps.labels.size(), "step"));
    }
    // Here a point is a position at a step.
    const std::uint64_t rows = input.points + input.merged;
    input.points = 0;
    const size_t steps = dataset_.steps.labels.size();
    for (size_t step = 0; step < steps; ++step) {
      size_t most = 0;
      for (size_t v = step; v < dataset_.variables.size(); v += steps)
        most = std::max(most, dataset_.variables[v] ? dataset_.variables[v]->size() : 0);
      input.points += most;
    }
    input.merged = rows - input.points;
  }

  Dataset& dataset_;
  const Known& known_;
  Preparation preparation_;
  const Words& words_;
  RunReport& report_;
  SourcePtr rows_;
  size_t values_;
  bool has_label_;
  std::shared_ptr<Covariates> covariates_;
  // Among the rows' channels; 0 for none.
  std::vector<size_t> covariate_channels_;
  size_t error_channel_ = 0;
  size_t step_channel_ = 0;
  std::map<std::string, std::uint64_t> lacking_;
};

}  // namespace

void name_classes(Coding& coding, const Words& words) {
  if (std::ranges::none_of(coding.classes, [&](double code) { return words.contains(code); })) return;
  std::ranges::sort(coding.classes, reads_before, [&](double code) { return text_of(code, words); });
  for (const double code : coding.classes) coding.legend.push_back(text_of(code, words));
}

std::vector<RowChoice> list_steps(const Known& known, const std::vector<double>& codes, const Words& words,
                                  std::vector<std::string>& names, Steps& steps, RunReport& report) {
  const std::vector<std::string> columns = std::exchange(names, {});
  std::vector<std::string> texts = known.by ? std::vector<std::string>() : columns;
  if (known.by && (codes.empty() || codes.size() * columns.size() > kMostSteps)) {
    fail("--by needs between 1 and {} different dates or labels, and '{}' has {}",
         grouped(kMostSteps / columns.size()), printable(*known.by), codes.empty() ? "none" : "more");
  }
  for (const double code : codes) texts.push_back(text_of(code, words));
  const StepOrder order = order_steps(texts, known, known.by ? columns[0] : "value", report);
  steps = order.steps;
  if (known.by && columns.size() > 1) steps.variables = columns;
  std::vector<RowChoice> maps;
  for (size_t m = 0; m < steps.bands(); ++m) {
    const size_t step = m % steps.labels.size();
    const std::vector<size_t>& places = order.texts[step];
    RowChoice& map = maps.emplace_back(RowChoice{known.by ? m / steps.labels.size() : places[0]});
    for (size_t i = 0; known.by && i < places.size(); ++i) map.steps.push_back(codes[places[i]]);
    names.push_back((steps.variables.empty() ? "" : columns[map.column] + "_") + steps.labels[step]);
  }
  return maps;
}

void make_variables(Dataset& dataset, const JobSpec& job, const Preparation& preparation,
                    const ColumnWords& reader, RunReport& report) {
  Dealer(dataset, job, preparation, reader, report).deal();
}

}  // namespace grid
