// Sheets have titles, unit rows and numbers as text just as text files do, so they take the same way.
#include "core/text.hpp"
#include "io/columns.hpp"
#include "io/gdal/tables.hpp"
#include "io/text/text_table.hpp"

namespace grid {
namespace {

/// Notes about a survey may have a row or two of numbers, too.
bool holds_points(const Schema& schema, const ReadSettings& settings, const std::string& file) {
  const ColumnChoice choice = choose_columns(schema, {.coords = *settings.coords, .needs_values = false}, file);
  return !choice.guessed || schema.columns[choice.coords[0]].sample.size() >= 3;
}

}  // namespace

std::unique_ptr<Table> tabbed_table(const std::string& file, std::string text, const std::string& origin,
                                    const ReadSettings& settings) {
  ReadSettings tabbed = settings;
  tabbed.delimiter = Delimiter{'\t'};
  return open_text_table(Input::from_memory(file, std::move(text)), tabbed, origin);
}

std::unique_ptr<Table> choose_sheet(const std::vector<std::string>& names,
                                    const std::function<std::unique_ptr<Table>(size_t)>& open,
                                    const ReadSettings& settings, const std::string& file) {
  if (names.empty()) fail("{}: it has no sheets", file);
  const std::string listed = printable(join(names), 1000);
  if (settings.layer) {
    auto sheet = static_cast<size_t>(std::ranges::find(names, *settings.layer) - names.begin());
    if (sheet == names.size()) sheet = static_cast<size_t>(parse_integer(*settings.layer).value_or(0)) - 1;
    if (sheet >= names.size())
      fail("{}: it has no layer '{}'; it has {}", file, printable(*settings.layer), listed);
    return open(sheet);
  }
  std::unique_ptr<Table> chosen;
  std::vector<size_t> filled;
  std::vector<std::string> with_points;
  for (size_t sheet = 0; sheet < names.size() && names.size() > 1; ++sheet) {
    try {
      std::unique_ptr<Table> table = open(sheet);
      filled.push_back(sheet);
      if (!holds_points(table->schema(), settings, file)) continue;
      chosen = std::move(table);
      with_points.push_back(names[sheet]);
    } catch (const DataError&) {
      continue;  // it is empty, or prose
    }
  }
  if (with_points.empty() && filled.size() < 2) return open(filled.empty() ? 0 : filled[0]);
  if (with_points.size() != 1) fail("{}: it has several layers ({}); choose with --layer", file, listed);
  chosen->add_note(
      fmt::format("of its sheets ({}), '{}' is read, as the only one with points; --layer chooses another",
                  listed, printable(with_points[0])));
  return chosen;
}

}  // namespace grid
