#include "io/unit_watch.hpp"

#include <cmath>

#include "core/text.hpp"
#include "io/columns.hpp"

namespace grid {

std::optional<size_t> UnitWatch::column_in(const Schema& schema) {
  for (size_t c = 0; c < schema.columns.size(); ++c) {
    const TableColumn& column = schema.columns[c];
    const std::string name = lower(column.name);
    const bool is_named_so =
        name.find("unit") != std::string::npos || is_named(name, " uom einheit unidad eenheid ");
    // A unit may be one of rock, too.
    if (is_named_so && !column.numeric && is_unit(column.example)) return c;
  }
  return std::nullopt;
}

std::string UnitWatch::add(const Rows& rows, const Slots& slots, const std::string& title,
                           std::string_view row_word) {
  for (size_t i = 0; i < rows.size() && !warned_; ++i) {
    const double code = rows.columns[slots.unit][i];
    const auto word = rows.words.find(code);
    if (word == rows.words.end() || word->second.empty() || std::isnan(rows.columns[slots.value][i])) continue;
    const double step = slots.step ? rows.columns[*slots.step][i] : 0;
    if (std::isnan(step)) continue;
    const auto& [first_code, first] = first_.try_emplace(step, code, word->second).first->second;
    warned_ = code != first_code && lower(word->second) != lower(first);
    if (!warned_) continue;
    return fmt::format(
        "'{}' has both {} and {} ({} {}), and the values are not converted; convert them to one unit, or "
        "choose one with --where",
        printable(title), printable(first), printable(word->second), row_word, rows.number(i));
  }
  return "";
}

}  // namespace grid
