#include "io/joined/whole_table.hpp"

#include "core/text.hpp"
#include "io/columns.hpp"
#include "io/extra_columns.hpp"

namespace grid {

WholeTable::WholeTable(Table& table, std::string file)
    : path(std::move(file)), numbers(table.schema().columns.size()), codes(numbers.size()) {
  std::vector<WantedColumn> wanted;
  for (size_t c = 0; c < 2 * numbers.size(); ++c)
    wanted.push_back({c / 2, c % 2 == 0 ? ReadAs::Aside : ReadAs::Text});
  table.read(wanted, [&](Rows& rows) {
    for (const RowRemark& remark : rows.remarks) {
      if (remark.kind == RowRemark::Kind::Unreadable)
        fail("{}, {} {}: {}", path, table.schema().row_word, rows.first_number + remark.offset, remark.cause);
    }
    for (size_t c = 0; c < wanted.size(); ++c)
      std::ranges::copy(rows.columns[c], std::back_inserter((c % 2 == 0 ? numbers : codes)[c / 2]));
    for (size_t row = 0; row < rows.size(); ++row) lines.push_back(rows.number(row));
    words.insert(rows.words.begin(), rows.words.end());
  });
  schema = table.schema();
}

std::string WholeTable::text(size_t column, size_t row) const {
  return std::string(trim(text_of(codes[column][row], words)));
}

std::string WholeTable::place(size_t row) const {
  return fmt::format("{}, {} {}", path, schema.row_word, lines[row]);
}

std::optional<size_t> column_among(const Schema& schema, std::string_view names) {
  for (size_t c = 0; c < schema.columns.size(); ++c) {
    if (is_named(schema.columns[c].name, names)) return c;
  }
  return {};
}

}  // namespace grid
