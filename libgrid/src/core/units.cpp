#include "core/units.hpp"

#include <array>
#include <cmath>

#include "core/text.hpp"

namespace grid {
namespace {

std::pair<std::optional<double>, std::string> number_and_unit(std::string_view text) {
  size_t end = text.size();
  while (end > 0 && !is_digit(text[end - 1]) && text[end - 1] != '.') --end;
  return {parse_number(text.substr(0, end)), lower(trim(text.substr(end)))};
}

}  // namespace

Length Length::parse(std::string_view text, std::string_view option) {
  struct Named {
    std::string_view spellings;
    double size;
    Unit unit;
  };
  constexpr std::array kUnits{Named{"  ", 1, Unit::Bare},
                              Named{" m metre metres meter meters ", 1, Unit::Metres},
                              Named{" km k ", 1000, Unit::Metres},
                              Named{" cm ", 0.01, Unit::Metres},
                              Named{" mm ", 0.001, Unit::Metres},
                              Named{" ft feet ", 0.3048, Unit::Metres},
                              Named{" usft ftus ", 1200.0 / 3937, Unit::Metres},
                              Named{" mi ", 1609.344, Unit::Metres},
                              Named{" nmi ", 1852, Unit::Metres},
                              Named{" d deg degree degrees ° ", 1, Unit::Degrees},
                              Named{" min arcmin ' ", 60, Unit::Degrees},
                              Named{" s sec arcsec \" ", 3600, Unit::Degrees}};
  const auto [amount, word] = number_and_unit(text);
  for (const Named& named : kUnits) {
    if (!amount || named.spellings.find(" " + word + " ") == std::string_view::npos) continue;
    return {named.unit == Unit::Degrees ? *amount / named.size : *amount * named.size, named.unit};
  }
  fail_usage("--{}: '{}' is no length; write a number, alone or with m, km, ft, usft, mi, nmi, deg, min or s",
             option, printable(text));
}

ByteSize ByteSize::parse(std::string_view text, std::string_view option) {
  const auto [amount, word] = number_and_unit(text);
  const size_t power = word.empty() ? 0 : std::string_view("bkmgt").find(word[0]);
  const std::string rest = word.empty() ? "" : word.substr(1);
  if (!amount || *amount <= 0 || power == std::string_view::npos ||
      !(rest.empty() || rest == "b" || rest == "ib")) {
    fail_usage("--{}: '{}' is no size; write it as 512M or 2G", option, printable(text));
  }
  return {std::ldexp(*amount, 10 * static_cast<int>(power)), std::string(text)};
}

}  // namespace grid
