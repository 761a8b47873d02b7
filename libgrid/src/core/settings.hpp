/// Typed settings. A struct names the option behind each of its members once, in `bind`:
///
///     struct Plate {
///       Setting<double> tension;
///       void bind(Binder& option) { option("tension", tension); }
///     };
///
/// and can then be parsed, spelled as options again, and have its lengths converted.
#pragma once

#include <functional>

#include "core/option_table.hpp"
#include "core/units.hpp"

namespace grid {

/// The value that was given or has been settled; failing that, the table's default.
template <class T>
struct Setting {
  T value{};
  bool given = false;

  Setting& operator=(T settled) { return *this = Setting{std::move(settled), true}; }
  explicit operator bool() const { return given; }
  const T& operator*() const { return value; }
  const T* operator->() const { return &value; }
  T value_or(T other) const { return given ? value : other; }
};

/// The text of one option. Its readers keep to the table's limits, and throw UsageError naming the option.
struct OptionText {
  const OptionSpec& spec;
  std::string text;

  double number() const;
  size_t count() const;
  size_t choice() const;
  std::vector<std::string> list() const;
  std::vector<double> numbers() const;
};

// A further type needs a `parse_value` beside its definition and, if it is ever spelled, a `spell_value`.
void parse_value(const OptionText& option, double& value);
void parse_value(const OptionText& option, size_t& value);
void parse_value(const OptionText& option, std::string& value);
void parse_value(const OptionText& option, Length& value);
void parse_value(const OptionText& option, ByteSize& value);
void parse_value(const OptionText& option, Anisotropy& value);
template <class Choice>
requires std::is_enum_v<Choice>
void parse_value(const OptionText& option, Choice& value) {
  value = static_cast<Choice>(option.choice());
}
template <class Item>
void parse_value(const OptionText& option, std::vector<Item>& items) {
  for (std::string& item : option.list()) parse_value({option.spec, std::move(item)}, items.emplace_back());
}

std::string spell_value(const OptionSpec& spec, double value);
std::string spell_value(const OptionSpec& spec, size_t value);
std::string spell_value(const OptionSpec& spec, const std::string& value);
std::string spell_value(const OptionSpec& spec, const Anisotropy& value);
std::string spell_choice(const OptionSpec& spec, size_t choice);
template <class Choice>
requires std::is_enum_v<Choice> std::string spell_value(const OptionSpec& spec, Choice value) {
  return spell_choice(spec, static_cast<size_t>(value));
}

/// Throws UsageError unless a count keeps to narrower limits than the table's.
void require_count(std::string_view option, size_t count, size_t least, size_t greatest);

/// The least and the greatest value allowed.
struct Clamp {
  double least = -std::numeric_limits<double>::infinity();
  double greatest = std::numeric_limits<double>::infinity();
};

void parse_value(const OptionText& option, Clamp& clamp);
std::string spell_value(const OptionSpec& spec, const Clamp& clamp);

/// Ascending numbers, given as a list or as FROM:TO:STEP.
struct Levels {
  std::vector<double> values{};
};

void parse_value(const OptionText& option, Levels& levels);

/// Gives a length in other units; it is told the option for its messages.
using LengthConverter = std::function<double(const Length&, std::string_view)>;

/// One pass over the members of a struct, which does whichever of these are set.
struct Binder {
  const Options* source = nullptr;  ///< Parses from here.
  LengthConverter convert{};        ///< Makes lengths bare numbers.
  Options* spelled = nullptr;       ///< Receives the given settings,
  std::string_view unit{};          ///< with this after each length.
  std::vector<std::string_view> names{};
  std::vector<const OptionSpec*> given{};

  void operator()(std::string_view name, bool& flag);

  template <class T>
  void operator()(std::string_view name, Setting<T>& setting) {
    const OptionSpec& spec = option_spec(name);
    names.push_back(spec.info.name);
    if (source) {
      setting = Setting<T>{{}, source->has(name)};
      if (setting || !spec.fallback.empty())
        parse_value(OptionText{spec, source->text(name, spec.fallback)}, setting.value);
    }
    if (!setting) return;
    given.push_back(&spec);
    if constexpr (std::is_same_v<T, Length>) {
      if (convert) setting = Length{convert(*setting, name)};
      if (spelled) spelled->set(name, spell_value(spec, setting->amount).append(unit));
    } else if constexpr (requires { spell_value(spec, *setting); }) {
      if (spelled) spelled->set(name, spell_value(spec, *setting));
    }
  }
};

/// Reads the options that belong to `Settings`, and passes over the others.
template <class Settings>
Settings parse_settings(const Options& options) {
  Settings settings;
  Binder binder{.source = &options};
  settings.bind(binder);
  return settings;
}

}  // namespace grid
