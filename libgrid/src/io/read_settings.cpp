#include "io/read_settings.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/text.hpp"
#include "io/text/fields.hpp"

namespace grid {

bool MissingMarks::holds(double value) const {
  // Codes such as 1.70141e38 get printed with any number of digits.
  return std::ranges::any_of(codes, [&](double code) {
    return value == code || (std::abs(code) >= 1e15 ? std::abs(value - code) <= 1e-5 * std::abs(code)
                                                    : value == static_cast<float>(code));
  });
}

bool MissingMarks::holds(std::string_view word) const {
  return !words.empty() && std::ranges::count(words, lower(word)) > 0;
}

void parse_value(const OptionText& option, MissingMarks& value) {
  for (const std::string& item : option.list()) {
    if (item.empty()) fail_usage("--missing has an empty item; an empty field is always missing");
    if (const auto code = parse_number(item)) {
      value.codes.push_back(*code);
    } else {
      value.words.push_back(lower(item));
    }
  }
}

void parse_value(const OptionText& option, Delimiter& value) {
  const std::string word = lower(option.text);
  const std::map<std::string, char> named{
      {"tab", '\t'}, {"\\t", '\t'},      {"comma", ','},     {"semicolon", ';'},  {"bar", '|'},
      {"pipe", '|'}, {"space", kBlanks}, {"blank", kBlanks}, {"blanks", kBlanks}, {"whitespace", kBlanks}};
  if (!named.contains(word) &&
      (word.size() != 1 || is_letter(word[0]) || is_digit(word[0]) || word.find_first_of("\"\r\n.+-") == 0)) {
    fail_usage("--delimiter must be one punctuation mark, 'tab' or 'space', not '{}'", printable(word));
  }
  value.mark = named.contains(word) ? named.at(word) : word[0];
}

void parse_value(const OptionText& option, DecimalMark& value) {
  const std::string word = lower(option.text);
  value.mark = word == "." || word == "point" || word == "dot" ? '.'
               : word == "," || word == "comma"                ? ','
                                                               : '\0';
  if (value.mark == 0) fail_usage("--decimal must be . or , and not '{}'", printable(word));
}

void parse_value(const OptionText& option, LasReturn& value) {
  const std::string word = lower(option.text);
  value.number = word == "first"  ? 1
                 : word == "last" ? LasReturn::kLast
                                  : static_cast<unsigned>(option.count());
}

void ReadSettings::bind(Binder& option) {
  option("coords", coords);
  option("value", values);
  option("missing", missing);
  option("non-detects", non_detects);
  option("fill-down", fill_down);
  option("strays", strays);
  option("class", classes);
  option("return", las_return);
  option("layer", layer);
  option("where", where);
  option("delimiter", delimiter);
  option("decimal", decimal);
  option("encoding", encoding);
  option("crs", crs);
  option("to-crs", to_crs);
  option("above", above);
  option("positions", positions);
  option("key", key);
  option("surveys", surveys);
  option("composite", composite);
  option("log", log);
  if (coords->size() == 1 || coords->size() > 3)
    fail_usage("--coords takes two or three columns, as in --coords x,y");
}

void ReadSettings::require_reader(unsigned reader, const std::string& file, std::string_view kind) const {
  if (above_own_ground() && reader != kLasReader) {
    fail_usage("--above ground needs the classes of LAS, and {} is {}; give --above a raster of the ground",
               file, kind);
  }
  Binder binder;
  ReadSettings(*this).bind(binder);
  for (const OptionSpec* option : binder.given) {
    if (option->readers != 0 && (option->readers & reader) == 0)
      fail_usage("--{} does not apply to {}, which is {}", option->info.name, file, kind);
  }
}

}  // namespace grid
