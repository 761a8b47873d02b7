#include "io/extra_columns.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/box.hpp"
#include "core/text.hpp"
#include "io/text/fields.hpp"

namespace grid {
namespace {

/// The usual marks of a missing value, except words that may well be a class: None, ND, Na.
bool says_nothing(std::string_view text) {
  const bool is_word = !text.empty() && std::ranges::all_of(text, is_letter);
  if (is_word) return text == "NA" || lower(text) == "nan" || lower(text) == "null";
  return text.size() <= 10 && lower(text) != "n.d." && read_field(text, '.').kind == FieldValue::Kind::Missing;
}

/// Pads each run of digits, so that bytes compare as numbers.
std::string padded(std::string_view text) {
  constexpr size_t kWidth = 20;
  std::string key;
  for (size_t i = 0; i < text.size();) {
    size_t end = i;
    while (end < text.size() && is_digit(text[end])) ++end;
    if (end > i) key.append(kWidth - std::min(kWidth, end - i), '0');
    end = std::max(end, i + 1);
    key += text.substr(i, end - i);
    i = end;
  }
  return key;
}

}  // namespace

std::optional<double> class_number(std::string_view text) {
  const bool is_word = text.find_first_of("dDeE") != std::string_view::npos &&
                       text.find_first_of(".+-") == std::string_view::npos;
  return is_word ? std::nullopt : parse_number(text);
}

void settle_codes(Column& column, ExtraColumn::Holds holds, const Words& words, const MissingMarks& missing) {
  for (double& code : column) {
    const auto word = holds == ExtraColumn::Holds::Numbers ? words.end() : words.find(code);
    if (word == words.end()) {
      if (!(std::abs(code) < 1e150) || missing.holds(code)) code = kNaN;
      continue;
    }
    const std::optional<double> number = class_number(word->second);
    if (says_nothing(word->second) || missing.holds(word->second) || (number && missing.holds(*number))) {
      code = kNaN;
    } else if (number && (holds == ExtraColumn::Holds::Classes ||
                          (holds == ExtraColumn::Holds::Spellings && exact_text(*number) == word->second))) {
      code = *number;
    }
  }
}

std::string text_of(double code, const Words& words) {
  const auto word = words.find(code);
  return word != words.end() ? word->second : std::isnan(code) ? "" : exact_text(code);
}

std::vector<std::string> list_words(Column& column, const Words& words) {
  if (std::ranges::none_of(column, [&](double code) { return words.contains(code); })) return {};
  std::vector<std::string> list;
  std::map<double, double> places;
  for (double& code : column) {
    if (std::isnan(code)) continue;
    const auto [entry, is_new] = places.try_emplace(code, static_cast<double>(list.size()));
    if (is_new) list.push_back(text_of(code, words));
    code = entry->second;
  }
  return list;
}

bool reads_before(std::string_view a, std::string_view b) {
  const auto key = [](std::string_view text) {
    return std::tuple(parse_number(text).value_or(kInfinity), padded(text), text);
  };
  return key(a) < key(b);
}

}  // namespace grid
