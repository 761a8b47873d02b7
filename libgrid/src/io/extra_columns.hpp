#pragma once
/// Columns that are read beside the coordinates and the values: errors, covariates, dates.

#include "io/read_settings.hpp"
#include "io/table.hpp"

namespace grid {

struct ExtraColumn {
  enum class Holds {
    Numbers,
    Classes,    ///< Codes stay numbers, and words become their `label_number`.
    Spellings,  ///< The same, but a number stays a word if it would lose its spelling, as 007 would.
    Either,     ///< Numbers, unless the column holds text.
    Texts,      ///< Each as its `label_number`, even if it looks like a number.
  };
  std::string name;
  std::string_view option;  ///< That named it.
  Holds holds = Holds::Numbers;
};

/// The number that a class spells. Soil symbols such as 15D2 and 2E3 spell none.
std::optional<double> class_number(std::string_view text);

/// Makes what is blank or marked as missing NaN, and in classes turns the texts of numbers into those.
void settle_codes(Column& column, ExtraColumn::Holds holds, const Words& words, const MissingMarks& missing);

/// The text for which a code stands.
std::string text_of(double code, const Words& words);

/// Turns a column that holds words into places in the list that is returned. One of numbers is left as it is.
std::vector<std::string> list_words(Column& column, const Words& words);

/// Sorts as people do: numbers by their value, also within words.
bool reads_before(std::string_view a, std::string_view b);

}  // namespace grid
