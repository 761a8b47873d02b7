#include "tieconv/grammar.hpp"

#include <algorithm>

#include "core/text.hpp"

namespace grid::tieconv {
namespace {

/// The one name that `word` is, or is the start of.
size_t completed(std::string_view word, const std::vector<std::string_view>& names, std::string_view kind) {
  const std::string wanted = upper(word);
  std::vector<std::string> matches;
  size_t found = 0;
  for (size_t i = 0; i < names.size(); ++i) {
    if (names[i] == wanted) return i;
    if (wanted.empty() || !names[i].starts_with(wanted)) continue;
    matches.emplace_back(names[i]);
    found = i;
  }
  if (matches.empty())
    fail_usage("'{}' is no {}; there are {}", printable(word), kind, join({names.begin(), names.end()}));
  if (matches.size() > 1)
    fail_usage("'{}' is ambiguous: it could be {}", printable(word), join(matches, " or "));
  return found;
}

class Parser {
 public:
  Parser(std::string_view text, std::span<const Declaration> declarations)
      : text_(text), declarations_(declarations) {}

  Assignments parse() {
    size_t next_position = 0;
    bool named = false;
    for (skip(", "); !text_.empty(); skip(", ")) {
      const size_t equals = name_length(text_);
      if (equals > 0) {
        std::vector<std::string_view> names;
        for (const Declaration& declaration : declarations_) names.push_back(declaration.name);
        const Declaration& declaration =
            declarations_[completed(trim(text_.substr(0, equals)), names, "parameter")];
        text_.remove_prefix(equals + 1);
        skip(" ");
        const bool bare = text_.empty() || name_length(text_) > 0;
        // The shell strips the quotes from POLY="", which VICAR's procedures write for the default.
        const bool by_default = !declaration.keywords.empty() && (bare || starts_keyword(text_));
        if (bare && !by_default) fail_usage("{} has no value", declaration.name);
        assign(declaration, by_default ? std::vector<std::string>{} : values(declaration), assignments_);
        named = true;
      } else if (starts_keyword(text_)) {
        text_.remove_prefix(1);
        keyword(word());
        named = true;
      } else {
        if (named)
          fail_usage("the value '{}' has no name, and may not follow a named parameter or keyword",
                     printable(word()));
        if (next_position == declarations_.size()) fail_usage("there are too many values");
        const Declaration& declaration = declarations_[next_position++];
        assign(declaration, values(declaration), assignments_);
      }
    }
    return assignments_;
  }

 private:
  /// Where the `=` is, if the text starts with `NAME =`; else 0.
  static size_t name_length(std::string_view text) {
    size_t end = 0;
    while (end < text.size() &&
           (is_letter(text[end]) || (end > 0 && (is_digit(text[end]) || text[end] == '_'))))
      ++end;
    while (end > 0 && end < text.size() && is_space(text[end])) ++end;
    return text.substr(end, 1) == "=" ? end : 0;
  }

  static bool starts_keyword(std::string_view text) {
    return text.size() > 1 && (text[0] == '\'' || text[0] == '-') && is_letter(text[1]);
  }

  /// A `+` at the end of a line, or alone, continues the command.
  bool at_continuation() const { return text_.starts_with('+') && (text_.size() == 1 || is_space(text_[1])); }

  void skip(std::string_view separators) {
    while (!text_.empty()) {
      if (text_[0] == '!') {
        text_.remove_prefix(std::min(text_.find('\n'), text_.size()));
      } else if (is_space(text_[0]) || at_continuation() ||
                 separators.find(text_[0]) != std::string_view::npos) {
        text_.remove_prefix(1);
      } else {
        return;
      }
    }
  }

  std::string word(bool in_list = false) {
    std::string result;
    if (text_.starts_with('"')) {
      const size_t close = text_.find('"', 1);
      if (close == std::string_view::npos) fail_usage("a double quote is not closed");
      result = text_.substr(1, close - 1);
      text_.remove_prefix(close + 1);
      return result;
    }
    while (!text_.empty() && !is_space(text_[0]) && text_[0] != ',' && !(in_list && text_[0] == ')') &&
           !text_.starts_with("+\n")) {
      result += text_[0];
      text_.remove_prefix(1);
    }
    return result;
  }

  std::vector<std::string> values(const Declaration& declaration) {
    std::vector<std::string> list;
    if (text_.starts_with('(')) {
      text_.remove_prefix(1);
      for (skip(","); !text_.starts_with(')'); skip(",")) {
        if (text_.empty()) fail_usage("the list of {} lacks its ')'", declaration.name);
        list.push_back(word(true));
      }
      text_.remove_prefix(1);
      return list;
    }
    list.push_back(word());
    while (declaration.takes_list && text_.starts_with(',')) {
      skip(",");
      if (text_.empty() || name_length(text_) > 0 || starts_keyword(text_)) break;
      list.push_back(word());
    }
    return list;
  }

  void keyword(const std::string& text) {
    std::vector<std::string_view> keywords;
    std::vector<const Declaration*> owners;
    for (const Declaration& declaration : declarations_) {
      keywords.insert(keywords.end(), declaration.keywords.begin(), declaration.keywords.end());
      owners.resize(keywords.size(), &declaration);
    }
    const size_t found = completed(text, keywords, "keyword");
    assign(*owners[found], {std::string(keywords[found])}, assignments_);
  }

  std::string_view text_;
  std::span<const Declaration> declarations_;
  Assignments assignments_;
};

}  // namespace

Assignments parse_command(std::string_view text, std::span<const Declaration> declarations) {
  return Parser(text, declarations).parse();
}

void assign(const Declaration& declaration, std::vector<std::string> values, Assignments& assignments) {
  if (values.size() == 1 && (values[0] == "--" || values[0].empty())) values.clear();
  if (values.size() > 1 && !declaration.takes_list)
    fail_usage("{} takes one value, not {}", declaration.name, values.size());
  if (!values.empty() && !declaration.keywords.empty()) {
    values[0] =
        declaration
            .keywords[completed(values[0], declaration.keywords, fmt::format("value of {}", declaration.name))];
  }
  assignments[std::string(declaration.name)] = std::move(values);
}

}  // namespace grid::tieconv
