#include "jobs/report/residuals.hpp"

#include <map>

#include "core/text.hpp"
#include "engine/planning.hpp"
#include "io/raster/variables.hpp"
#include "io/write_layer.hpp"
#include "methods/nearest.hpp"
#include "validate/left_out.hpp"

namespace grid {
namespace {

/// One map's predictions at its own sites.
struct HeldOutMap {
  size_t channel;
  size_t place;  ///< Among the sites' channels.
  std::shared_ptr<const NearestSites> index;
  Estimate estimate;
};

class ResidualTable {
 public:
  explicit ResidualTable(const Design& design) : design_(design), numbers_(design.dataset.frame.dims() + 5) {
    for (const Outlier& own : design.outliers) expected_[{own.channel, own.position}] = own.expected;
    for (const ChannelSet& set : design.sets) {
      design.budget.require(static_cast<double>(set.sites->size()) *
                                (400 + 2 * design.bytes_per_site(*set.recipe.first_leaf().leaf, false)),
                            "--residuals holds all the points at once, which");
      const Design own = alone_with_errors(design, set);
      const Observations data = own.observations_of(set);
      Estimates estimates;
      try {
        estimates = predict_each_left_out(own.sets[0].recipe, data, own.context);
      } catch (const DataError& error) {
        if (design.sets.size() == 1)
          fail("--residuals needs to predict held-out points, but the method fails once they are removed: {}",
               error.what());
        estimates.assign(set.channels.size(), {.value = Column(set.sites->size(), kNaN)});
      }
      const auto index = std::make_shared<NearestSites>(data.sites->load());
      for (size_t c = 0; c < estimates.size(); ++c) {
        const size_t channel = set.channels[c];
        const RowChoice choice =
            design.dataset.choices.empty() ? RowChoice{channel} : design.dataset.choices[channel];
        for (const double step : choice.steps.empty() ? std::vector{0.0} : choice.steps)
          maps_of_step_[step].emplace_back(choice.column, maps_.size());
        maps_.push_back({channel, c, index, std::move(estimates[c])});
      }
    }
  }

  void add(const SourceRows& rows) {
    std::vector<Column> work = rows.points.coords;
    design_.dataset.frame.to_work(work);
    for (size_t row = 0; row < rows.points.size(); ++row) {
      const double step = rows.steps ? (*rows.steps)[row] : 0;
      if (std::isnan(step)) continue;
      for (const auto& [column, m] : maps_of_step_[step]) {
        if (!std::isnan(rows.points.values[column][row]))
          add_row(rows, row, Positions(work)[row], rows.points.values[column][row], maps_[m]);
      }
    }
  }

  void write(const std::string& path, RunReport& report) {
    const size_t dims = design_.dataset.frame.dims();
    std::vector<std::string> names;
    names.reserve(numbers_.size());
    for (const ColumnSummary& axis : report.input.coords)
      names.push_back(axis.name.starts_with("column ") ? std::string(1, "xyz"[names.size()]) : axis.name);
    names.insert(names.end(),
                 {"line", "observed", "predicted", error_name(design_.dataset.coding.kind), "outlier"});
    std::vector<TextColumn> texts{std::move(files_)};
    if (maps_.size() > 1) texts.push_back(std::move(bands_));
    if (point_format(path) != "CSV")
      return write_layer(path, names, numbers_, dims, texts, design_.dataset.frame.crs(), report.warnings);
    const auto first = static_cast<std::ptrdiff_t>(dims);
    std::rotate(names.begin(), names.begin() + first, names.begin() + first + 1);
    std::rotate(numbers_.begin(), numbers_.begin() + first, numbers_.begin() + first + 1);
    write_table(path, names, numbers_, ',', texts);
  }

 private:
  void add_row(const SourceRows& rows, size_t row, const Vec& position, double observed,
               const HeldOutMap& map) {
    const auto [site, distance2] = map.index->find(position);
    const auto outlier = expected_.find({map.channel, position});
    const bool is_outlier = outlier != expected_.end();
    const bool is_site = distance2 == 0;
    if (!is_site && !is_outlier) return;
    const Coding& coding = design_.dataset.coding;
    const Points& sites = map.index->sites().points();
    if (coding.kind == ValueKind::Class) observed = coding.decode(sites.values, site);
    if (design_.job.cleaning.level_by && is_site) observed = sites.values[map.place][site];
    const double predicted = is_site ? map.estimate.value[site] : outlier->second;
    const double error = map.estimate.error.empty() || !is_site ? kNaN : map.estimate.error[site];
    auto column = numbers_.begin();
    for (const Column& axis : rows.points.coords) (column++)->push_back(axis[row]);
    for (const double number : {rows.numbers[row], observed, predicted, error, is_outlier ? 1.0 : 0.0})
      (column++)->push_back(number);
    files_.texts.push_back(rows.file);
    if (maps_.size() > 1) bands_.texts.push_back(design_.dataset.value_names[map.channel]);
  }

  const Design& design_;
  std::vector<HeldOutMap> maps_;
  std::map<double, std::vector<std::pair<size_t, size_t>>> maps_of_step_;  ///< Each with its value column.
  std::map<std::pair<size_t, Vec>, double> expected_;                      ///< At the outliers.
  std::vector<Column> numbers_;
  TextColumn files_{"file", {}, 0};
  TextColumn bands_{"band", {}};
};

}  // namespace

void write_residuals(const Design& design, const JobInput& input, RunReport& report) {
  ResidualTable table(design);
  read_source_rows(design, input, [&](const SourceRows& rows) { table.add(rows); });
  table.write(*design.job.residuals, report);
}

}  // namespace grid
