// What the rows of a text table show of its columns' roles. Names outrank all of it.
#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "core/text.hpp"
#include "io/columns.hpp"
#include "io/text/fields.hpp"
#include "io/text/layout.hpp"

namespace grid {
namespace {

using SampleRows = std::span<const SampleLine>;

std::string_view field_at(const SampleLine& row, size_t column) {
  return column < row.fields.size() ? row.fields[column] : "";
}

/// A column whose numbers have the letters of hemispheres.
struct Lettered {
  size_t column = 0;
  Role role = Role::None;
  bool like_codes = true;  ///< All are whole numbers, as UTM zones such as 13S and plots such as 4E are.
  bool run_together = false;
};

std::vector<Lettered> lettered_columns(SampleRows rows, const TextLayout& layout) {
  std::vector<Lettered> found;
  for (size_t c = 0; c < layout.schema.columns.size(); ++c) {
    if (!layout.schema.columns[c].numeric) continue;
    Lettered own{c};
    size_t letters = 0;
    size_t numbers = 0;
    for (const SampleLine& row : rows) {
      const FieldValue value = read_field(field_at(row, c), layout.decimals[c]);
      numbers += value.kind == FieldValue::Kind::Number ? 1 : 0;
      if (value.hemisphere == 0 && letters == 0 && numbers > 8) break;
      if (value.hemisphere == 0) continue;
      ++letters;
      own.role = value.hemisphere == 'N' || value.hemisphere == 'S' ? Role::Latitude : Role::Longitude;
      own.like_codes = own.like_codes && field_at(row, c).find_first_not_of("0123456789NSEWnsew ") == kNowhere;
      own.run_together = own.run_together || value.run_together;
    }
    if (2 * letters > numbers) found.push_back(own);
  }
  return found;
}

void read_hemispheres(SampleRows rows, TextLayout& layout) {
  Schema& schema = layout.schema;
  std::vector<std::string> names;
  names.reserve(schema.columns.size());
  for (const TableColumn& column : schema.columns) names.push_back(column.name);
  const bool pair_is_named = coordinate_score(names) >= 2;
  const std::vector<Lettered> lettered = lettered_columns(rows, layout);
  const bool pair_is_lettered = std::ranges::count(lettered, Role::Latitude, &Lettered::role) > 0 &&
                                std::ranges::count(lettered, Role::Longitude, &Lettered::role) > 0;
  bool noted = false;
  for (const Lettered& own : lettered) {
    TableColumn& column = schema.columns[own.column];
    const Role named = read_column_name(column.name).role;
    const bool is_named_so = named != Role::None && named != Role::Label;
    const bool is_position =
        is_named_so || (!pair_is_named && (!own.like_codes || (pair_is_lettered && named != Role::Label)));
    column.role = is_position ? own.role : Role::Label;
    column.numeric = is_position || !own.like_codes;
    if (!is_position || !own.run_together) continue;
    const std::string example = printable(field_at(rows.front(), own.column));
    if (named == Role::X || named == Role::Y) {
      layout.doubts[own.column] = fmt::format(
          "'{}' may be a map coordinate, or degrees and minutes; remove the letters, or call the columns lon "
          "and lat",
          example);
    } else if (!std::exchange(noted, true)) {
      schema.notes.push_back(
          fmt::format("positions such as {} are read as degrees and minutes run together", example));
    }
  }
}

/// The letters may have columns of their own, and are then not applied.
void warn_of_loose_letters(SampleRows rows, Schema& schema) {
  const auto column_of = [&](std::string_view letters) -> size_t {
    for (size_t c = 1; c < schema.columns.size(); ++c) {
      const auto fits = [&](const SampleLine& row) {
        return field_at(row, c).size() == 1 && letters.find(field_at(row, c)) != kNowhere;
      };
      if (schema.columns[c - 1].numeric && std::ranges::all_of(rows, fits)) return c;
    }
    return 0;
  };
  const size_t up = column_of("NS");
  const size_t across = column_of("EW");
  const auto loses_sign = [&](const SampleLine& row) {
    return (field_at(row, up) == "S" && !field_at(row, up - 1).starts_with('-')) ||
           (field_at(row, across) == "W" && !field_at(row, across - 1).starts_with('-'));
  };
  if (up == 0 || across == 0 || std::ranges::none_of(rows, loses_sign)) return;
  schema.warnings.push_back(
      fmt::format("the letters in columns {} and {} are not applied, so south and west have no minus sign; "
                  "write each with its number, as in 84.25W",
                  std::min(up, across) + 1, std::max(up, across) + 1));
}

/// Whether the first column of a file without names numbers the points: it counts up, perhaps with gaps, or it
/// has whole numbers that never repeat in a surveyor's list of point, position, height and description.
bool numbers_the_points(SampleRows rows, const TextLayout& layout) {
  const auto value = [&](const SampleLine& row, size_t c) {
    return read_field(field_at(row, c), layout.decimals[c]).number;
  };
  std::set<double> seen;
  size_t steps_of_one = 0;
  bool second_varies = false;
  bool has_fractions = false;
  for (size_t i = 0; i < rows.size(); ++i) {
    const double number = value(rows[i], 0);
    if (number != std::floor(number) || !seen.insert(number).second) return false;
    steps_of_one += i > 0 && number == value(rows[i - 1], 0) + 1 ? 1 : 0;
    second_varies = second_varies || value(rows[i], 1) != value(rows[0], 1);
    has_fractions = has_fractions || field_at(rows[i], 1).find_first_of(".,") != kNowhere;
  }
  const std::vector<TableColumn>& columns = layout.schema.columns;
  const bool is_point_list = columns.size() == 5 && !columns[4].numeric && has_fractions &&
                             field_at(rows[0], 0).find_first_of(".,") == kNowhere;
  return rows.size() >= 3 && second_varies && (2 * steps_of_one >= rows.size() || is_point_list);
}

}  // namespace

void read_roles_from_content(SampleRows rows, TextLayout& layout) {
  if (rows.empty()) return;
  read_hemispheres(rows, layout);
  warn_of_loose_letters(rows, layout.schema);
  std::vector<TableColumn>& columns = layout.schema.columns;
  if (!columns[0].name.empty() || std::ranges::count(columns, true, &TableColumn::numeric) < 4) return;
  if (!columns[1].name.empty() || (columns[0].role == Role::None && numbers_the_points(rows, layout)))
    columns[0].role = Role::Label;
}

}  // namespace grid
