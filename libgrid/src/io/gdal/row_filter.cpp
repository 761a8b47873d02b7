#include "io/row_filter.hpp"

#include <ogr_feature.h>

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "io/columns.hpp"
#include "io/gdal/library.hpp"

namespace grid {
namespace {

struct Field {
  std::string name;
  size_t column = 0;
  bool numeric = true;
  size_t slot = 0;  ///< Among the wanted columns.
};

/// The columns whose names occur in the expression: as they stand, without their units, or as `column3`.
std::vector<Field> mentioned_fields(const std::string& expression, const Schema& schema) {
  const std::string text = lower(expression);
  std::vector<Field> fields;
  for (size_t spelling = 0; spelling < 4; ++spelling) {
    for (size_t c = 0; c < schema.columns.size(); ++c) {
      const std::string title = column_title(schema, c);
      const std::string name = spelling == 0 ? title
                               : spelling == 1
                                   ? std::string(trim(title.substr(0, title.find_first_of("(["))))
                                   : fmt::format("{}{}", spelling == 2 ? "column" : "field_", c + 1);
      if (name.empty() || text.find(lower(name)) == std::string::npos) continue;
      if (std::ranges::count(fields, name, &Field::name) == 0)
        fields.push_back({name, c, schema.columns[c].numeric});
    }
  }
  return fields;
}

/// Text compares letter by letter, which puts dates in order only if they are written as 2021-07-15.
bool misorders_dates(const std::string& expression, const TableColumn& column) {
  std::string text = lower(expression);
  for (size_t at = 0; (at = text.find("<>")) != std::string::npos;) text.erase(at, 2);
  const bool orders =
      text.find_first_of("<>") != std::string::npos || text.find("between") != std::string::npos;
  const std::string& date = column.example;
  const bool in_order = date.size() > 4 && parse_integer(date.substr(0, 4)) && !is_digit(date[4]) &&
                        text.find(date[4]) != std::string::npos;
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

  /// Returns GDAL's complaint, or "".
  std::string compile(const std::string& expression) {
    definition.reset(OGRFeatureDefn::CreateFeatureDefn());
    definition->Reference();
    definition->SetGeomType(wkbNone);
    for (const Field& field : fields) {
      OGRFieldDefn defined(field.name.c_str(), field.numeric ? OFTReal : OFTString);
      definition->AddFieldDefn(&defined);
    }
    const GdalErrors errors;
    if (compiled.Compile(definition.get(), expression.c_str()) == OGRERR_NONE) return "";
    return errors.failure().empty() ? "it cannot be parsed" : errors.failure();
  }
};

RowFilter::RowFilter(const std::string& expression, const Schema& schema, const std::string& file,
                     std::vector<WantedColumn>& wanted)
    : query_(std::make_unique<Query>()) {
  std::vector<Field>& fields = query_->fields = mentioned_fields(expression, schema);
  const std::string complaint = query_->compile(expression);
  // The first rows may mislead about a column's type: codes look like numbers, and a blank column like text.
  bool compiles = complaint.empty();
  for (size_t f = 0; f < fields.size() && !compiles && schema.has_labels; ++f) {
    if (!fields[f].numeric && !schema.columns[fields[f].column].blank) continue;
    fields[f].numeric = !fields[f].numeric;
    compiles = query_->compile(expression).empty();
    if (!compiles) fields[f].numeric = !fields[f].numeric;
  }
  if (!compiles) {
    std::vector<std::string> names;
    for (size_t c = 0; c < schema.columns.size(); ++c)
      names.push_back(schema.columns[c].name.empty() ? fmt::format("column{}", c + 1) : schema.columns[c].name);
    fail_usage(
        "--where is not valid for {}: {} (it has {}; put text in single quotes, and odd names in double ones)",
        file, printable(trim(complaint)), printable(join(names), 600));
  }
  const CPLStringList names(query_->compiled.GetUsedFields());
  for (int i = 0; i < names.size(); ++i) {
    const auto field = std::ranges::find(fields, std::string_view(names[i]), &Field::name);
    if (field == fields.end())
      fail_usage("--where names {}, which {} has not; only vector layers have it", printable(names[i]), file);
    find_column(schema, "name:" + field->name);  // fails if two columns share the name
    const auto known = std::ranges::find_if(wanted, [&](const WantedColumn& column) {
      return column.index == field->column && (field->numeric ? column.is_number() : column.as == ReadAs::Text);
    });
    field->slot = static_cast<size_t>(known - wanted.begin());
    if (known == wanted.end()) wanted.push_back({field->column, field->numeric ? ReadAs::Aside : ReadAs::Text});
    if (const TableColumn& column = schema.columns[field->column];
        !field->numeric && misorders_dates(expression, column)) {
      doubt_ = fmt::format(
          "--where compares '{}' as text, and '{}' is not written to sort by date; list the dates with IN, or "
          "write them as 2021-07-15",
          printable(field->name), column.example);
    }
    query_->used.push_back(static_cast<size_t>(field - fields.begin()));
  }
}

RowFilter::~RowFilter() = default;

void RowFilter::apply(Rows& rows, const MissingMarks& missing) const {
  std::vector<char> matches(rows.size());
  parallel_ranges(rows.size(), 2048, [&](size_t first, size_t last) {
    const GdalErrors quiet;
    OGRFeature feature(query_->definition.get());
    for (size_t i = first; i < last; ++i) {
      for (const size_t f : query_->used) {
        const Field& field = query_->fields[f];
        const double cell = rows.columns[field.slot][i];
        const auto word = field.numeric ? rows.words.end() : rows.words.find(cell);
        if (word != rows.words.end() && !word->second.empty() && !missing.holds(word->second)) {
          feature.SetField(static_cast<int>(f), word->second.c_str());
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
