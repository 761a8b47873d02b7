#include "io/netcdf/cf_units.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <span>

#include "core/text.hpp"
#include "io/dates.hpp"

namespace grid {
namespace {

constexpr double kSecondsInDay = 86'400;
constexpr std::array kDaysBefore{0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334};

using Spellings = std::pair<std::string_view, double>;

/// 0 if it is none of them, with or without a plural's s.
double size_among(std::span<const Spellings> units, std::string word) {
  for (int plural = 0; plural < 2 && !word.empty() && word.find(' ') == std::string::npos; ++plural) {
    for (const auto& [names, size] : units) {
      if (names.find(" " + word + " ") != std::string_view::npos) return size;
    }
    if (!word.ends_with('s')) break;
    word.pop_back();
  }
  return 0;
}

/// Takes a number of up to five digits, and one of `ends` after it.
std::optional<int> take_field(std::string_view& text, std::string_view ends) {
  const size_t length = std::min(text.find_first_not_of("0123456789"), text.size());
  if (length == 0 || length > 5) return {};
  const auto number = static_cast<int>(parse_integer(text.substr(0, length)).value_or(0));
  text.remove_prefix(length);
  if (!text.empty() && ends.find(text[0]) != std::string_view::npos) text.remove_prefix(1);
  return number;
}

/// "12", "0:0:0.0", "15:15:42.5 -6:00", "00:00z"; in seconds, UTC.
std::optional<double> read_time_of_day(std::string_view text) {
  const size_t end = std::min(text.find_first_not_of("0123456789:."), text.size());
  double seconds = 0;
  double unit = 3600;
  for (const std::string_view part :
       end > 0 ? split(text.substr(0, end), ':') : std::vector<std::string_view>()) {
    const std::optional<double> number = parse_number(part);
    if (!number || *number > 61 || unit < 1) return {};
    seconds += *number * unit;
    unit /= 60;
  }
  std::string_view zone = trim(text.substr(end));
  for (const std::string_view name : {"z", "utc", "gmt"}) {
    if (zone.starts_with(name)) zone = trim(zone.substr(name.size()));
  }
  if (zone.empty()) return seconds;
  const double sign = zone[0] == '-' ? -1 : 1;
  if (zone[0] == '-' || zone[0] == '+') zone.remove_prefix(1);
  const bool joined = zone.size() > 2 && zone.find(':') == std::string_view::npos;
  const std::optional<int> first = take_field(zone, ":");
  const int minutes = take_field(zone, "").value_or(0);
  if (!first || !zone.empty()) return {};
  const int offset = joined ? *first / 100 * 60 + *first % 100 : 60 * *first + minutes;
  return seconds - sign * 60 * offset;
}

}  // namespace

std::optional<double> metres_in(std::string_view unit) {
  constexpr std::array<Spellings, 9> kLengths{
      {{" m meter metre ", 1},
       {" km kilometer kilometre ", 1000},
       {" cm centimeter centimetre ", 0.01},
       {" mm millimeter millimetre ", 0.001},
       {" ft foot feet international_foot international_feet ", 0.3048},
       {" us_survey_foot us_survey_feet foot_us ftus usft ", 1200.0 / 3937},
       {" yd yard international_yard ", 0.9144},
       {" mi mile international_mile ", 1609.344},
       {" nmile nmi nautical_mile ", 1852}}};
  std::string text = lower(trim(unit));
  const size_t name = std::min(text.find_first_not_of("0123456789.+-e"), text.size());
  const std::optional<double> factor = name == 0 ? 1 : parse_number(text.substr(0, name));
  text.erase(0, text.find_first_not_of(" *", name));
  std::ranges::replace(text, ' ', '_');
  const double size = size_among(kLengths, text) * factor.value_or(0);
  return size > 0 ? std::optional(size) : std::nullopt;
}

std::optional<CfClock> CfClock::parse(std::string_view units, std::string_view calendar) {
  constexpr std::array<Spellings, 8> kSeconds{{{" ns nanosecond ", 1e-9},
                                               {" us microsecond ", 1e-6},
                                               {" ms msec millisecond ", 1e-3},
                                               {" s sec second ", 1},
                                               {" min minute ", 60},
                                               {" h hr hour ", 3600},
                                               {" d day ", kSecondsInDay},
                                               {" week ", 7 * kSecondsInDay}}};
  constexpr std::array<Spellings, 2> kMonths{{{" month ", 1}, {" yr year common_year ", 12}}};
  constexpr std::array<Spellings, 6> kCalendars{{{" standard gregorian ", 1},
                                                 {" proleptic_gregorian ", 2},
                                                 {" julian ", 3},
                                                 {" noleap no_leap 365_day ", 4},
                                                 {" all_leap 366_day ", 5},
                                                 {" 360_day ", 6}}};
  const std::string text = lower(trim(units));
  const size_t since = text.find(" since ");
  const double kind = trim(calendar).empty() ? 1 : size_among(kCalendars, lower(trim(calendar)));
  if (since == std::string::npos || kind == 0) return {};
  CfClock clock;
  clock.calendar_ = static_cast<Calendar>(static_cast<int>(kind) - 1);
  clock.unit_seconds_ = size_among(kSeconds, std::string(trim(std::string_view(text).substr(0, since))));
  clock.unit_months_ = size_among(kMonths, std::string(trim(std::string_view(text).substr(0, since))));
  std::string_view rest = trim(std::string_view(text).substr(since + 7));
  const std::optional<int> year = take_field(rest, "-/");
  clock.month_ = take_field(rest, "-/").value_or(1);
  clock.day_ = take_field(rest, "t_").value_or(1);
  const std::optional<double> time = read_time_of_day(trim(rest));
  if (!year || *year > 9999 || !time || clock.unit_seconds_ + clock.unit_months_ == 0 || clock.month_ < 1 ||
      clock.month_ > 12 || clock.day_ < 1 || clock.day_ > 31)
    return {};
  clock.year_ = *year;
  clock.time_of_day_ = *time;
  return clock;
}

double CfClock::day_number(int year, int month, int day) const {
  const int before = kDaysBefore[static_cast<size_t>(month - 1)] + day - 1;
  const int leap_day = month > 2 ? 1 : 0;
  if (calendar_ == Calendar::Days360) return 360 * year + 30 * (month - 1) + day - 1;
  if (calendar_ == Calendar::NoLeap) return 365 * year + before;
  if (calendar_ == Calendar::AllLeap) return 366 * year + before + leap_day;
  // The standard calendar is Julian before the reform, which shifts "hours since 1-1-1" by two days.
  if (calendar_ == Calendar::Julian ||
      (calendar_ == Calendar::Mixed && std::array{year, month, day} < std::array{1582, 10, 15})) {
    constexpr int kYear0 = -719'530;
    const int leap_years = (year + 3) / 4;
    return kYear0 + 365 * year + leap_years + before + (year % 4 == 0 ? leap_day : 0);
  }
  return static_cast<double>(
      std::chrono::sys_days(std::chrono::year(year) / month / day).time_since_epoch().count());
}

std::string CfClock::unreal_text(double seconds) const {
  const double days = std::floor(seconds / kSecondsInDay);
  const double year = std::floor(days / day_number(1, 1, 1));
  if (!(year >= 1 && year <= 9999)) return "";
  int month = 12;
  while (day_number(static_cast<int>(year), month, 1) > days) --month;
  const double day = days - day_number(static_cast<int>(year), month, 1) + 1;
  return fmt::format("{:04.0f}-{:02}-{:02.0f}{}", year, month, day,
                     timestamp_text(seconds - days * kSecondsInDay).substr(10));
}

std::string CfClock::text(double value) const {
  double seconds = kSecondsInDay * day_number(year_, month_, day_) + value * unit_seconds_;
  if (unit_months_ > 0) {
    const double months = 12 * year_ + month_ - 1 + value * unit_months_;
    if (!(months >= 0 && months < 120'000)) return "";
    const auto start = [&](int month) {
      return kSecondsInDay * (day_number(month / 12, month % 12 + 1, 1) + day_ - 1);
    };
    const auto whole = static_cast<int>(months);
    seconds = std::lerp(start(whole), start(whole + 1), months - whole);
  }
  // Fractions of days and hours are seldom exact.
  const double grain = unit_months_ > 0 || unit_seconds_ > 1 ? 1 : 1000;
  seconds = std::round((seconds + time_of_day_) * grain) / grain;
  return calendar_ >= Calendar::NoLeap ? unreal_text(seconds) : timestamp_text(seconds);
}

}  // namespace grid
