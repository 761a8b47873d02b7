#include "io/row_filter.hpp"

#include <ogr_feature.h>
#include <ogr_swq.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "io/columns.hpp"
#include "io/dates.hpp"
#include "io/gdal/library.hpp"

namespace grid {
namespace {

struct Field {
  std::string name;
  size_t column = 0;
  bool numeric = true;
  size_t slot = 0;      ///< Among the wanted columns.
  bool dated = false;   ///< It is compared with a date, through a twin that holds its `sortable_time`.
  bool in_utc = false;  ///< One of those dates names a zone.
};

/// The columns whose names occur in the expression: as they stand, without their units, or as `column3`.
std::vector<Field> mentioned_fields(const std::string& expression, const Schema& schema) {
  const std::string text = lower(expression);
  std::vector<Field> fields;
  for (size_t spelling = 0; spelling < 5; ++spelling) {
    for (size_t c = 0; c < schema.columns.size(); ++c) {
      const std::string title = column_title(schema, c);
      const std::string name =
          spelling == 0   ? title
          : spelling == 1 ? std::string(trim(title.substr(0, title.find_first_of("(["))))
                          : fmt::format("{}{}", std::array{"column", "field_", "field"}[spelling - 2], c + 1);
      if (name.empty() || text.find(lower(name)) == std::string::npos) continue;
      if (std::ranges::count(fields, name, &Field::name) == 0)
        fields.push_back({name, c, schema.columns[c].numeric && !schema.columns[c].declared_text});
    }
  }
  return fields;
}

/// A text that is equal for equal times, and sorts as they do, however they are written. Unless `in_utc` it has
/// the time on the clock. A text that is no date stays.
std::string sortable_time(const std::string& text, bool in_utc) {
  const std::optional<Timestamp> time = read_timestamp(text);
  return time ? timestamp_text(time->seconds + (in_utc ? 0 : time->zone.value_or(0))) : text;
}

/// Visits each comparison of one column with texts that are all dates.
void for_each_dated_comparison(
    swq_expr_node& node,
    const std::function<void(swq_expr_node& column, const std::vector<swq_expr_node*>& dates)>& visit) {
  if (node.eNodeType != SNT_OPERATION) return;
  const std::span operands(node.papoSubExpr, static_cast<size_t>(node.nSubExprCount));
  swq_expr_node* column = nullptr;
  std::vector<swq_expr_node*> dates;
  for (swq_expr_node* operand : operands) {
    for_each_dated_comparison(*operand, visit);
    if (operand->field_type != SWQ_STRING) continue;
    if (operand->eNodeType == SNT_COLUMN) column = operand;
    if (operand->eNodeType == SNT_CONSTANT && operand->string_value && read_timestamp(operand->string_value))
      dates.push_back(operand);
  }
  constexpr std::array kComparisons{SWQ_EQ, SWQ_NE, SWQ_LT, SWQ_LE, SWQ_GT, SWQ_GE, SWQ_IN, SWQ_BETWEEN};
  if (column && dates.size() + 1 == operands.size() && std::ranges::count(kComparisons, node.nOperation) > 0)
    visit(*column, dates);
}

/// Dates that do not start with their year can only be compared letter by letter.
bool misorders_dates(const std::string& expression, const TableColumn& column, bool dated) {
  std::string text = lower(expression);
  for (size_t at = 0; (at = text.find("<>")) != std::string::npos;) text.erase(at, 2);
  const bool orders =
      text.find_first_of("<>") != std::string::npos || text.find("between") != std::string::npos;
  const std::string& date = column.example;
  const bool in_order = dated || (date.size() > 4 && parse_integer(date.substr(0, 4)) && !is_digit(date[4]) &&
                                  text.find(date[4]) != std::string::npos);
  const bool is_clock = date.find(':') == 2;
  return orders && !date.empty() && holds_dates(column) && !in_order && !is_clock;
}

}  // namespace

struct RowFilter::Query {
  struct Release {
    void operator()(OGRFeatureDefn* held) const { held->Release(); }
  };
  std::vector<Field> fields;
  std::unique_ptr<OGRFeatureDefn, Release> definition;
  mutable OGRFeatureQuery compiled;
  std::vector<size_t> used;

  /// Returns GDAL's complaint, or "". The definition has each field, and then each one's twin for dates.
  std::string compile(const std::string& expression) {
    definition.reset(OGRFeatureDefn::CreateFeatureDefn());
    definition->Reference();
    definition->SetGeomType(wkbNone);
    for (const Field& field : fields) {
      OGRFieldDefn defined(field.name.c_str(), field.numeric ? OFTReal : OFTString);
      definition->AddFieldDefn(&defined);
    }
    for (const Field& field : fields) {
      OGRFieldDefn twin(("\n" + field.name).c_str(), OFTString);
      definition->AddFieldDefn(&twin);
    }
    const GdalErrors errors;
    if (compiled.Compile(definition.get(), expression.c_str()) == OGRERR_NONE) return "";
    return errors.failure().empty() ? "it cannot be parsed" : errors.failure();
  }

  /// The first rows may mislead about a column's type: codes look like numbers, and a blank column like text.
  /// So the other type is tried too, for as few columns as will do.
  std::string compile_with_fitting_types(const std::string& expression, const Schema& schema) {
    std::string complaint = compile(expression);
    std::vector<Field*> unsure;
    for (Field& field : fields) {
      const TableColumn& column = schema.columns[field.column];
      if (schema.has_labels && (column.numeric || column.blank) && unsure.size() < 10) unsure.push_back(&field);
    }
    std::vector<unsigned> choices((size_t{1} << unsure.size()) - 1);
    std::iota(choices.begin(), choices.end(), 1);
    std::ranges::stable_sort(choices, {}, [](unsigned choice) { return std::popcount(choice); });
    for (size_t i = 0; i < choices.size() && !complaint.empty(); ++i) {
      const auto flip = [&] {
        for (size_t u = 0; u < unsure.size(); ++u)
          unsure[u]->numeric = unsure[u]->numeric != ((choices[i] >> u & 1) != 0);
      };
      flip();
      if (compile(expression).empty()) return "";
      flip();
    }
    return complaint;
  }

  /// Returns why the expression does not fit the table, or "".
  std::string bind(const std::string& expression, const Schema& schema) {
    fields = mentioned_fields(expression, schema);
    if (std::string complaint = compile_with_fitting_types(expression, schema); !complaint.empty())
      return complaint;
    const CPLStringList names(compiled.GetUsedFields());
    for (int i = 0; i < names.size(); ++i) {
      const auto field = std::ranges::find(fields, std::string_view(names[i]), &Field::name);
      if (field == fields.end()) return fmt::format("only vector layers have {}", names[i]);
      used.push_back(static_cast<size_t>(field - fields.begin()));
    }
    return "";
  }

  /// Makes comparisons with dates go by the time, and not by the spelling.
  void compare_dates_as_times(const Schema& schema) {
    auto& root = *static_cast<swq_expr_node*>(compiled.GetSWQExpr());
    for_each_dated_comparison(root, [&](swq_expr_node& column, const std::vector<swq_expr_node*>& dates) {
      Field& field = fields.at(static_cast<size_t>(column.field_index));
      const TableColumn& own = schema.columns[field.column];
      field.dated = own.example.empty() || (read_timestamp(own.example) && holds_dates(own));
      for (const swq_expr_node* date : dates)
        field.in_utc = field.in_utc || read_timestamp(date->string_value).value_or(Timestamp{}).zone;
    });
    for_each_dated_comparison(root, [&](swq_expr_node& column, const std::vector<swq_expr_node*>& dates) {
      const Field& field = fields[static_cast<size_t>(column.field_index)];
      if (!field.dated) return;
      column.field_index += static_cast<int>(fields.size());
      for (swq_expr_node* date : dates)
        CPLFree(std::exchange(date->string_value,
                              CPLStrdup(sortable_time(date->string_value, field.in_utc).c_str())));
    });
  }
};

bool RowFilter::is_beyond(const std::string& expression, const Schema& schema) {
  // Comparing text with a number is an error everywhere, although SQLite would allow it.
  const std::string complaint = Query().bind(expression, schema);
  return !complaint.empty() && complaint.find("mismatch") == std::string::npos;
}

RowFilter::RowFilter(const std::string& expression, const Schema& schema, const std::string& file,
                     std::vector<WantedColumn>& wanted)
    : query_(std::make_unique<Query>()) {
  if (const std::string complaint = query_->bind(expression, schema); !complaint.empty()) {
    std::vector<std::string> names;
    for (size_t c = 0; c < schema.columns.size(); ++c)
      names.push_back(schema.columns[c].name.empty() ? fmt::format("column{}", c + 1) : schema.columns[c].name);
    fail_usage(
        "--where is not valid for {}: {} (it has {}; put text in single quotes, and odd names in double ones)",
        file, printable(trim(complaint)), printable(join(names), 600));
  }
  query_->compare_dates_as_times(schema);
  for (const size_t f : query_->used) {
    Field& field = query_->fields[f];
    find_column(schema, "name:" + field.name);  // fails if two columns share the name
    const auto known = std::ranges::find_if(wanted, [&](const WantedColumn& column) {
      return column.index == field.column && (field.numeric ? column.is_number() : column.as == ReadAs::Text);
    });
    field.slot = static_cast<size_t>(known - wanted.begin());
    if (known == wanted.end()) wanted.push_back({field.column, field.numeric ? ReadAs::Aside : ReadAs::Text});
    if (const TableColumn& column = schema.columns[field.column];
        !field.numeric && misorders_dates(expression, column, field.dated)) {
      doubt_ = fmt::format(
          "--where compares '{}' as text, and '{}' is not written to sort by date; list the dates with IN, or "
          "write them as 2021-07-15",
          printable(field.name), column.example);
    }
  }
}

RowFilter::~RowFilter() = default;

void RowFilter::apply(Rows& rows, const MissingMarks& missing) const {
  std::vector<char> matches(rows.size());
  parallel_ranges(rows.size(), 2048, [&](size_t first, size_t last) {
    const GdalErrors quiet;
    OGRFeature feature(query_->definition.get());
    std::map<std::pair<size_t, double>, std::string> times;
    for (size_t i = first; i < last; ++i) {
      for (const size_t f : query_->used) {
        const Field& field = query_->fields[f];
        const double cell = rows.columns[field.slot][i];
        const auto word = field.numeric ? rows.words.end() : rows.words.find(cell);
        const auto twin = static_cast<int>(f + query_->fields.size());
        if (field.dated) feature.SetFieldNull(twin);
        if (word != rows.words.end() && !word->second.empty() && !missing.holds(word->second)) {
          feature.SetField(static_cast<int>(f), word->second.c_str());
          if (!field.dated) continue;
          const auto [time, is_new] = times.try_emplace({f, cell});
          if (is_new) time->second = sortable_time(word->second, field.in_utc);
          feature.SetField(twin, time->second.c_str());
        } else if (word == rows.words.end() && !std::isnan(cell) && !missing.holds(cell)) {
          feature.SetField(static_cast<int>(f), cell);
        } else {
          feature.SetFieldNull(static_cast<int>(f));
        }
      }
      matches[i] = query_->compiled.Evaluate(&feature) != 0 ? 1 : 0;
    }
  });
  rows.keep(matches);
  rows.filtered += matches.size() - rows.size();
}

}  // namespace grid
