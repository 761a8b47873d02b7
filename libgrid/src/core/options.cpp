#include "grid/options.hpp"

#include <limits>

#include "core/text.hpp"

namespace grid {

Options& Options::set(std::string_view name, std::string_view value) {
  entries_.insert_or_assign(std::string(name), std::string(value));
  return *this;
}

Options& Options::set(std::string_view name, double value) {
  return set(name, exact_text(value));
}

Options& Options::erase(std::string_view name) {
  entries_.erase(std::string(name));
  return *this;
}

std::string Options::text(std::string_view name, std::string_view fallback) const {
  const auto entry = entries_.find(name);
  return entry == entries_.end() ? std::string(fallback) : entry->second;
}

std::vector<std::string> Options::list(std::string_view name) const {
  if (!has(name)) return {};
  const std::string value = text(name);
  std::vector<std::string> items(1);
  bool quoted = false;
  for (size_t i = 0; i < value.size(); ++i) {
    if (quoted && value.compare(i, 2, "\"\"") == 0) {
      items.back() += value[++i];
    } else if (value[i] == '"' && (quoted || items.back().empty())) {
      quoted = !quoted;
    } else if (value[i] == ',' && !quoted) {
      items.emplace_back();
    } else {
      items.back() += value[i];
    }
  }
  for (std::string& item : items) item = std::string(trim(item));
  return items;
}

std::vector<double> Options::numbers(std::string_view name) const {
  std::vector<double> result;
  for (const std::string& item : list(name)) {
    const auto value = parse_number(item);
    if (!value) fail_usage("--{}: '{}' is not a number", name, printable(item));
    result.push_back(*value);
  }
  return result;
}

std::optional<double> Options::number(std::string_view name, double least, double greatest) const {
  if (!has(name)) return std::nullopt;
  const auto value = parse_number(text(name));
  if (!value) fail_usage("--{}: '{}' is not a number", name, printable(text(name)));
  if (*value < least) fail_usage("--{} must be at least {}, not {}", name, least, *value);
  if (*value > greatest) fail_usage("--{} must be at most {}, not {}", name, greatest, *value);
  return value;
}

std::optional<double> Options::positive(std::string_view name) const {
  constexpr double kAny = std::numeric_limits<double>::max();
  const auto value = number(name, -kAny, kAny);
  if (value && *value <= 0) fail_usage("--{} must be above zero, not {}", name, *value);
  return value;
}

std::optional<size_t> Options::count(std::string_view name, size_t least, size_t greatest) const {
  if (!has(name)) return std::nullopt;
  const auto value = parse_integer(text(name));
  if (!value || *value < 0 || static_cast<size_t>(*value) < least || static_cast<size_t>(*value) > greatest) {
    fail_usage("--{} must be a whole number from {} to {}, not '{}'", name, least, greatest,
               printable(text(name)));
  }
  return static_cast<size_t>(*value);
}

size_t Options::choice(std::string_view name, std::initializer_list<std::string_view> choices) const {
  if (!has(name)) return 0;
  const std::string value = lower(text(name));
  std::vector<std::string> passed;
  for (const std::string_view candidate : choices) {
    if (candidate == value) return passed.size();
    passed.emplace_back(candidate);
  }
  fail_usage("--{} must be one of {}, not '{}'", name, join(passed), printable(value));
}

std::string Options::command_line() const {
  std::vector<std::string> words;
  for (const auto& [name, value] : entries_) {
    std::string word = "--" + name + (value.empty() ? "" : " " + shell_word(value));
    if (name == "breaklines") {
      word.clear();
      for (const std::string_view path : split(value, '\n'))
        word += (word.empty() ? "--breaklines " : " --breaklines ") + shell_word(path);
    }
    words.insert(name == "method" ? words.begin() : words.end(), word);
  }
  return join(words, " ");
}

std::string_view version() {
  return SCATGRID_VERSION;
}

}  // namespace grid
