#include "vi3d/flags.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/text.hpp"

namespace grid::vi3d {
namespace {

enum class Takes { Nothing, Text, Number };
using enum Takes;

constexpr auto kFlags = std::to_array<std::pair<std::string_view, Takes>>({{"-N", Text},
                                                                           {"-O", Text},
                                                                           {"-tdfn", Nothing},
                                                                           {"-C", Nothing},
                                                                           {"-V", Nothing},
                                                                           {"-minli", Number},
                                                                           {"-maxli", Number},
                                                                           {"-mindi", Number},
                                                                           {"-maxdi", Number},
                                                                           {"-dli", Number},
                                                                           {"-ddi", Number},
                                                                           {"-cellx", Number},
                                                                           {"-celly", Number},
                                                                           {"-tol", Number},
                                                                           {"-num", Number},
                                                                           {"-exp", Number},
                                                                           {"-vs", Number},
                                                                           {"-e", Number},
                                                                           {"-dt", Number},
                                                                           {"-rec1", Number},
                                                                           {"-drec", Number},
                                                                           {"-trc1", Number},
                                                                           {"-dtrc", Number},
                                                                           {"--columns", Text},
                                                                           {"--cdps-per-line", Number},
                                                                           {"--first-cdp", Text},
                                                                           {"--inverse-distance", Nothing},
                                                                           {"--format", Text},
                                                                           {"--seconds", Nothing},
                                                                           {"--data-file", Nothing},
                                                                           {"--picture", Text},
                                                                           {"--picture-time", Number}});

std::string dashed(const std::string& name) {
  return (name.find('-') == std::string::npos ? "-" : "--") + name;
}

}  // namespace

Flags::Flags(const std::vector<std::string>& words) {
  for (size_t i = 0; i < words.size(); ++i) {
    const std::string& word = words[i];
    // The longest name that starts the word wins, so -exp1.5 is not -e.
    const auto& [name, takes] = std::ranges::max(
        kFlags, {}, [&](const auto& flag) { return word.starts_with(flag.first) ? flag.first.size() : 0; });
    std::string value = word.substr(std::min(name.size(), word.size()));
    const bool is_long = name.starts_with("--");
    if (!word.starts_with(name) || (!value.empty() && (takes == Nothing || (is_long && value[0] != '=')))) {
      fail_usage("'{}' is no flag of vi3d; see 'vi3d -h'", printable(word));
    }
    if (is_long && !value.empty()) value.erase(0, 1);
    // USP scripts write a bare -N or -O for a pipe.
    const bool bare_pipe =
        !is_long && takes == Text && (i + 1 == words.size() || words[i + 1].starts_with('-'));
    if (value.empty() && takes != Nothing && (!bare_pipe || (i + 1 < words.size() && words[i + 1] == "-"))) {
      if (i + 1 == words.size()) fail_usage("{} needs a value", name);
      value = words[++i];
    }
    if (takes == Number && !parse_number(value)) fail_usage("{}: '{}' is not a number", name, printable(value));
    given_.set(name.substr(is_long ? 2 : 1), value.empty() && bare_pipe ? "-" : value);
  }
  if (has("C") && has("inverse-distance"))
    fail_usage("-C and --inverse-distance are different weights; give one of the two");
  if (has("picture-time") && !has("picture")) fail_usage("--picture-time needs --picture");
}

std::optional<double> Flags::number(const std::string& name) const {
  if (has(name)) return parse_number(text(name));
  return card_.contains(name) ? std::optional(card_.at(name)) : std::nullopt;
}

double Flags::required(const std::string& name, std::optional<double> fallback) const {
  const auto value = number(name) ? number(name) : fallback;
  if (!value)
    fail_usage("{} is required{}", dashed(name),
               name == "e" || name == "dt" ? " with picks" : ", here or on a 1MC3D card");
  return *value;
}

double Flags::positive(const std::string& name, std::optional<double> fallback) const {
  const double value = required(name, fallback);
  if (value < 1e-30 || value > 1e30)
    fail_usage("{} must be above zero and below 1e30, not {}", dashed(name), value);
  return value;
}

std::int64_t Flags::whole(const std::string& name, std::optional<std::int64_t> fallback) const {
  const double value = required(name, fallback);
  if (value != std::floor(value) || std::abs(value) > INT32_MAX)
    fail_usage("{} must be a whole number of 32 bits, not {}", dashed(name), value);
  return static_cast<std::int64_t>(value);
}

PickLayout Flags::pick_layout() const {
  PickLayout layout{.columns = given_.list("columns"), .cards = has("tdfn")};
  if (has("cdps-per-line"))
    layout.cdps.per_line = static_cast<double>(*given_.count("cdps-per-line", 1, INT32_MAX));
  if (!has("first-cdp")) return layout;
  const std::vector<double> first = given_.numbers("first-cdp");
  if (first.size() != 3)
    fail_usage("--first-cdp takes a CDP number that begins a line, and its LI and DI: --first-cdp 1,1,1");
  layout.cdps.first_cdp = first[0];
  layout.cdps.first_bin = {first[1], first[2]};
  return layout;
}

}  // namespace grid::vi3d
