#include "jobs/compare/origins.hpp"

#include "io/input_list.hpp"
#include "io/numbered_table.hpp"

namespace grid {
namespace {

constexpr size_t kMostRows = 3;

/// One whose name says so; or else the first of texts that are no dates.
std::optional<size_t> label_column(const Schema& schema) {
  std::optional<size_t> texts;
  for (size_t c = 0; c < schema.columns.size(); ++c) {
    const TableColumn& column = schema.columns[c];
    if (column.blank || holds_dates(column)) continue;
    if (column.role == Role::Label || read_column_name(column.name).role == Role::Label) return c;
    if (!column.numeric && !texts) texts = c;
  }
  return texts;
}

/// The file of `--test` need not be written as the inputs are.
ReadSettings settings_for_tests(const Design& design, const Schema& schema) {
  ReadSettings own;
  const auto& coords = design.job.read.coords;
  if (std::ranges::all_of(*coords,
                          [&](const std::string& item) { return find_column(schema, item).has_value(); }))
    own.coords = coords;
  if (schema.crs.empty() && design.dataset.source_crs.known()) own.crs = design.dataset.source_crs.wkt;
  return own;
}

class Search {
 public:
  Search(const Design& design, const std::vector<Vec>& positions)
      : design_(design), positions_(positions), origins_(positions.size()) {}

  void read(const std::string& path, bool names_file) {
    const bool is_test = design_.job.compare.test.given;
    const ReadSettings& given = design_.job.read;
    NumberedTable table(is_test ? open_table(path, {}, given) : open_table(path, given));
    const auto label = label_column(table.schema());
    ReadSettings settings = is_test ? settings_for_tests(design_, table.schema()) : given;
    settings.strays = StrayRule::Keep;
    const Frame& frame = design_.dataset.frame;
    ReadPurpose purpose{.dims = frame.dims(),
                        .positions_only = is_test,
                        .expects_repeats = true,
                        .group = is_test ? *design_.job.compare.group : design_.job.label_column(),
                        .group_option = design_.job.cleaning.reads_labels() ? "level-by" : "group",
                        .extras = is_test ? std::vector<ExtraColumn>() : design_.job.known.columns(),
                        .target = frame.crs()};
    if (label) purpose.texts.push_back(*label);
    purpose.texts.push_back(NumberedTable::kNumbers);
    RunReport unused;
    PointReader reader(settings, purpose, unused);
    const std::string place = fmt::format("{}{} ", names_file ? path + ", " : "", table.schema().row_word);
    reader.read_table(table, path, [&](const Points& batch, std::uint64_t) {
      match(batch, [&](size_t row, RowOrigin& origin) {
        if (origin.count++ >= kMostRows) return;
        origin.rows.push_back(place + exact_text(batch.values.back()[row]));
        const double code = label ? batch.values[batch.channels() - 2][row] : kNaN;
        if (std::isnan(code)) return;
        origin.label_name = column_title(table.schema(), *label);
        const std::string text = reader.words().contains(code) ? reader.words().at(code) : exact_text(code);
        if (std::ranges::count(origin.labels, text) == 0) origin.labels.push_back(text);
      });
    });
  }

  std::vector<RowOrigin>& origins() { return origins_; }

 private:
  void match(const Points& batch, const std::function<void(size_t, RowOrigin&)>& found) {
    std::vector<Column> work = batch.coords;
    design_.dataset.frame.to_work(work);
    const Positions rows(work);
    const double near = square(1e-11 * design_.dataset.sites->box().diagonal());
    for (size_t row = 0; row < rows.size; ++row) {
      for (size_t p = 0; p < positions_.size(); ++p) {
        if (squared_distance(rows[row], positions_[p]) <= near) found(row, origins_[p]);
      }
    }
  }

  const Design& design_;
  const std::vector<Vec>& positions_;
  std::vector<RowOrigin> origins_;
};

}  // namespace

std::vector<RowOrigin> find_origins(const Design& design, const std::vector<std::string>& inputs,
                                    const std::vector<Vec>& positions) {
  const Setting<std::string>& test = design.job.compare.test;
  const std::vector<std::string> files = test ? std::vector{*test} : list_inputs(inputs).files;
  Search search(design, positions);
  for (const std::string& path : files) {
    try {
      if (!is_stream(path) && !path.starts_with("/dev/")) search.read(path, test || files.size() > 1);
    } catch (const Error&) {
      continue;  // its points are still named by their positions
    }
  }
  return std::move(search.origins());
}

}  // namespace grid
