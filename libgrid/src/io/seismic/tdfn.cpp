#include <algorithm>
#include <array>
#include <utility>

#include "core/text.hpp"
#include "io/seismic/picks.hpp"

namespace grid {
namespace {

void read_geometry(std::string_view card, const std::string& place, Picks& picks) {
  constexpr std::array<std::pair<const char*, size_t>, 9> kFields{{{"minli", 16},
                                                                   {"maxli", 21},
                                                                   {"mindi", 26},
                                                                   {"maxdi", 31},
                                                                   {"dli", 36},
                                                                   {"ddi", 41},
                                                                   {"tol", 46},
                                                                   {"celly", 57},
                                                                   {"cellx", 62}}};
  for (const auto& [name, column] : kFields) {
    if (const double value = card_field(card, column, 5, place).value_or(0); value != 0)
      picks.card[name] = value;
  }
}

void read_pairs(std::string_view card, const std::string& place, VelocityFunction& function) {
  for (size_t column = 6; column < 69; column += 9) {
    const double time = card_field(card, column, 4, place).value_or(0);
    const double velocity = card_field(card, column + 4, 5, place).value_or(0);
    if (velocity != 0) add_pick(function, time, velocity, fmt::format("{}, column {}", place, column));
  }
}

}  // namespace

std::optional<double> card_field(std::string_view card, size_t first, size_t width, const std::string& place) {
  const std::string_view field = trim(card.substr(std::min(first - 1, card.size()), width));
  const auto number = parse_number(field);
  if (!number && !field.empty())
    fail("{}, column {} to {}: '{}' is not a number", place, first, first + width - 1, printable(field));
  return number;
}

Picks read_tdfn(const std::vector<std::string_view>& lines, const std::string& file) {
  Picks picks{.format = "TDFN cards"};
  bool open = false;
  bool first = true;
  for (size_t number = 1; number <= lines.size(); ++number) {
    std::string card(lines[number - 1]);
    if (trim(card).empty() || card == "\x1A") continue;
    const std::string place = fmt::format("{}, line {}", file, number);
    const std::string tag = card.substr(0, 5);
    const bool is_function = tag.size() == 5 && is_digit(tag[0]) && tag.ends_with("TDFN");
    if (std::exchange(first, false) && card.find('G') != std::string::npos) {
      picks.gamma = true;
      std::ranges::replace(card, 'G', ' ');
      if (!is_function && tag != "1MC3D") continue;
    }
    if (tag == "1MC3D" && picks.functions.empty()) {
      read_geometry(card, place, picks);
    } else if (!is_function) {
      fail("{}, column 1: '{}' is no tag here; cards begin with 1MC3D (first only) or 0TDFN to 9TDFN", place,
           printable(tag));
    } else if (tag[0] == '0') {
      if (open) fail("{}, column 1: a function begins before the last has its 9TDFN card", place);
      const auto line = card_field(card, 6, 5, place);
      const auto depth_point = card_field(card, 11, 5, place);
      if (!line || !depth_point)
        fail("{}, column {}: 0TDFN needs LI in columns 6 to 10 and DI in 11 to 15", place, line ? 11 : 6);
      picks.functions.push_back({{*line, *depth_point}, number});
      open = true;
    } else {
      if (!open) fail("{}, column 1: there is no 0TDFN card before this one", place);
      read_pairs(card, place, picks.functions.back());
      open = tag[0] != '9';
      if (!open && picks.functions.back().times.empty())
        fail("{}, column 6: the function has no pair of time and velocity", place);
    }
  }
  if (open)
    fail("{}, line {}, column 1: this function has no 9TDFN card to end it", file,
         picks.functions.back().file_line);
  return picks;
}

}  // namespace grid
