#include "core/settings.hpp"

#include <algorithm>
#include <cmath>

#include "core/text.hpp"

namespace grid {
namespace {

Options alone(const OptionText& option) {
  return Options().set(option.spec.info.name, option.text);
}

}  // namespace

double OptionText::number() const {
  return spec.type.least == OptionType::kAboveZero
             ? *alone(*this).positive(spec.info.name)
             : *alone(*this).number(spec.info.name, spec.type.least, spec.type.greatest);
}

size_t OptionText::count() const {
  if (!text.empty() && text == spec.type.words) return 0;
  return *alone(*this).count(spec.info.name, static_cast<size_t>(spec.type.least),
                             std::min<size_t>(static_cast<size_t>(spec.type.greatest), INT64_MAX));
}

size_t OptionText::choice() const {
  std::vector<std::string> passed;
  for (const std::string_view choice : split_words(spec.type.words)) {
    const std::vector<std::string_view> spellings = split(choice, '/');
    if (std::ranges::count(spellings, lower(text)) > 0) return passed.size();
    passed.emplace_back(spellings[0]);
  }
  fail_usage("--{} must be one of {}, not '{}'", spec.info.name, join(passed), printable(lower(text)));
}

std::vector<std::string> OptionText::list() const {
  return alone(*this).list(spec.info.name);
}

std::vector<double> OptionText::numbers() const {
  return alone(*this).numbers(spec.info.name);
}

void parse_value(const OptionText& option, double& value) {
  value = option.number();
}

void parse_value(const OptionText& option, size_t& value) {
  value = option.count();
}

void parse_value(const OptionText& option, std::string& value) {
  value = option.text;
}

void parse_value(const OptionText& option, Length& value) {
  value = Length::parse(option.text, option.spec.info.name);
  OptionText{option.spec, exact_text(value.amount)}.number();
}

void parse_value(const OptionText& option, ByteSize& value) {
  value = ByteSize::parse(option.text, option.spec.info.name);
}

void parse_value(const OptionText& option, Anisotropy& value) {
  const std::vector<double> numbers = option.numbers();
  if (numbers.size() != 2 || !(numbers[1] >= 1e-6 && numbers[1] <= 1e6))
    fail_usage("--{0} takes an azimuth in degrees and a ratio above zero, as in --{0} 45,2",
               option.spec.info.name);
  value = {numbers[0], numbers[1]};
}

std::string spell_value(const OptionSpec& /*spec*/, const Anisotropy& value) {
  return fmt::format("{},{}", value.azimuth, value.ratio);
}

std::string spell_value(const OptionSpec& /*spec*/, double value) {
  return exact_text(value);
}

std::string spell_value(const OptionSpec& spec, size_t value) {
  return value == 0 && !spec.type.words.empty() ? std::string(spec.type.words) : std::to_string(value);
}

std::string spell_value(const OptionSpec& /*spec*/, const std::string& value) {
  return value;
}

std::string spell_choice(const OptionSpec& spec, size_t choice) {
  return std::string(split(split_words(spec.type.words)[choice], '/')[0]);
}

void parse_value(const OptionText& option, Clamp& clamp) {
  const std::vector<std::string> ends = option.list();
  if (ends.size() != 2 || (ends[0].empty() && ends[1].empty()))
    fail_usage("--clamp takes LO,HI, of which one may be empty, as in --clamp 0,");
  if (!ends[0].empty()) clamp.least = OptionText{option.spec, ends[0]}.number();
  if (!ends[1].empty()) clamp.greatest = OptionText{option.spec, ends[1]}.number();
  if (clamp.least > clamp.greatest) fail_usage("--clamp: the lower limit is above the upper");
}

std::string spell_value(const OptionSpec& /*spec*/, const Clamp& clamp) {
  const auto end = [](double limit) { return std::isinf(limit) ? "" : exact_text(limit); };
  return end(clamp.least) + "," + end(clamp.greatest);
}

void parse_value(const OptionText& option, Levels& levels) {
  constexpr double kMost = 10'000;
  std::vector<double>& values = levels.values;
  const std::vector<std::string_view> parts = split(option.text, ':');
  if (parts.size() == 1) values = option.numbers();
  if (parts.size() == 3) {
    const auto number = [&](size_t k) { return OptionText{option.spec, std::string(trim(parts[k]))}.number(); };
    const double steps = (number(1) - number(0)) / number(2) + 1e-9;
    for (double k = 0; number(2) > 0 && steps < kMost && k <= steps; ++k)
      values.push_back(rounded(number(0) + k * number(2), 14) + 0.0);
  }
  if (values.empty() || static_cast<double>(values.size()) > kMost)
    fail_usage("--levels takes up to 10,000 numbers, as in 5,10,20, or a rising FROM:TO:STEP, as in 0:100:10");
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

void require_count(std::string_view option, size_t count, size_t least, size_t greatest) {
  Options().set(option, std::to_string(count)).count(option, least, greatest);
}

void Binder::operator()(std::string_view name, bool& flag) {
  names.push_back(name);
  if (source) flag = source->has(name);
  if (flag) given.push_back(&option_spec(name));
  if (spelled && flag) spelled->set(name);
}

}  // namespace grid
