#include "io/dates.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

#include "core/text.hpp"

namespace grid {
namespace {

namespace chrono = std::chrono;

constexpr double kDay = 86400;

/// A text taken apart.
struct Fields {
  std::vector<std::string_view> numbers;
  int month = 0;  ///< If it is named.
  char separator = 0;
  double time = 0;  ///< From midnight, in UTC.
};

struct Moment {
  double seconds;
  int parts;  ///< How many of year, month and day are given.

  bool operator==(const Moment&) const = default;
};

int number_of(std::string_view digits) {
  return digits.empty() || digits.size() > 4 ? -1 : static_cast<int>(parse_integer(digits).value_or(-1));
}

std::string_view take(std::string_view& text, bool (*belongs)(char)) {
  const std::string_view run =
      text.substr(0, static_cast<size_t>(std::ranges::find_if_not(text, belongs) - text.begin()));
  text.remove_prefix(run.size());
  return run;
}

/// Seconds east of Greenwich.
std::optional<double> read_zone(std::string_view text) {
  for (const std::string_view name : {"z", "utc", "gmt"}) {
    if (text.starts_with(name)) text.remove_prefix(name.size());
  }
  if (text.empty()) return 0;
  if (text[0] != '+' && text[0] != '-') return {};
  std::string digits(text.substr(1));
  std::erase(digits, ':');
  const int number = std::ranges::all_of(digits, is_digit) ? number_of(digits) : -1;
  const int minutes = digits.size() <= 2 ? 60 * number : number / 100 * 60 + number % 100;
  if (number < 0 || minutes > 15 * 60) return {};
  return (text[0] == '+' ? 60 : -60) * minutes;
}

/// "1:30", "13:30:15.5", "1:30 pm", "13:30+01:00".
std::optional<double> read_time(std::string_view text) {
  const std::vector<std::string_view> parts =
      split(take(text, [](char c) { return is_digit(c) || c == ':' || c == '.'; }), ':');
  if (parts.size() < 2 || parts.size() > 3) return {};
  int hour = number_of(parts[0]);
  const int minute = number_of(parts[1]);
  const double second = parts.size() == 3 ? parse_number(parts[2]).value_or(-1) : 0;
  text = trim(text);
  if (text.starts_with("am") || text.starts_with("pm")) {
    hour = hour < 1 || hour > 12 ? -1 : hour % 12 + (text[0] == 'p' ? 12 : 0);
    text = trim(text.substr(2));
  }
  const std::optional<double> zone = read_zone(text);
  const double time = 3600.0 * hour + 60.0 * minute + second;
  if (!zone || hour < 0 || minute < 0 || minute > 59 || second < 0 || second >= 61 || time > kDay) return {};
  return time - *zone;
}

/// `text` is in lower case.
std::optional<Fields> take_apart(std::string_view text) {
  Fields fields;
  if (size_t start = text.find(':'); start != std::string_view::npos) {
    while (start > 0 && is_digit(text[start - 1])) --start;
    const std::optional<double> time = read_time(text.substr(start));
    if (!time) return {};
    fields.time = *time;
    text = text.substr(0, start);
  }
  while (!text.empty()) {
    if (is_digit(text[0])) {
      fields.numbers.push_back(take(text, is_digit));
    } else if (is_letter(text[0])) {
      const std::string word(take(text, is_letter));
      const bool fills =
          std::string_view(" t st nd rd th of mon tue wed thu fri sat sun ").find(" " + word + " ") !=
          std::string_view::npos;
      if (fills && (word.size() == 3 || !fields.numbers.empty())) continue;
      if (fields.month != 0 || month_named(word) == 0) return {};
      fields.month = month_named(word);
    } else if (std::string_view("-/., _").find(text[0]) != std::string_view::npos) {
      if (fields.separator == 0) fields.separator = text[0];
      text.remove_prefix(1);
    } else {
      return {};
    }
  }
  return fields;
}

std::optional<Moment> moment_of(std::string_view year_text, int month, int day, int parts, double time) {
  int year = number_of(year_text);
  if (year_text.size() == 2) year += year < 69 ? 2000 : 1900;  // as POSIX has it
  if (year < 1000 || year > 2999 || month < 1 || month > 12 || day < 1 || day > 31) return {};
  const chrono::year_month_day date = chrono::year(year) / month / day;
  if (!date.ok()) return {};
  return Moment{kDay * static_cast<double>(chrono::sys_days(date).time_since_epoch().count()) + time, parts};
}

/// 2021, 202103, 20210304, and on to 20210304123000.
std::optional<Moment> read_compact(std::string_view digits, double time, bool expected) {
  if (digits.size() % 2 == 1 || digits.size() < (expected ? 4 : 8) || digits.size() > (expected ? 14 : 8))
    return {};
  const auto pair = [&](size_t at, int absent) {
    return at < digits.size() ? number_of(digits.substr(at, 2)) : absent;
  };
  if (pair(8, 0) > 24 || pair(10, 0) > 59 || pair(12, 0) > 60) return {};
  return moment_of(digits.substr(0, 4), pair(4, 1), pair(6, 1),
                   std::min(static_cast<int>(digits.size()) / 2 - 1, 3),
                   time + 3600.0 * pair(8, 0) + 60.0 * pair(10, 0) + pair(12, 0));
}

std::optional<Moment> interpret(const Fields& fields, DateOrder order, const DateRequest& request) {
  const auto& [n, month, separator, time] = fields;
  if (n.empty() || n.size() > (month > 0 ? 2 : 3)) return {};
  if (month > 0) {
    if (n.size() == 1) return n[0].size() == 4 ? moment_of(n[0], month, 1, 2, time) : std::nullopt;
    const size_t year = n[0].size() == 4 || (n[1].size() != 4 && request.order == DateOrder::YearFirst) ? 0 : 1;
    return moment_of(n[year], month, number_of(n[1 - year]), 3, time);
  }
  if (n.size() == 1)
    return separator == '-' || separator == '.' ? std::nullopt : read_compact(n[0], time, request.expected);
  if (n.size() == 2) {
    const size_t year = n[0].size() == 4 ? 0 : 1;
    if (n[year].size() != 4 || (separator == '.' && year == 0)) return {};  // 2021.5 is a number
    return moment_of(n[year], number_of(n[1 - year]), 1, 2, time);
  }
  if (n[0].size() == 4 || order == DateOrder::YearFirst)
    return moment_of(n[0], number_of(n[1]), number_of(n[2]), 3, time);
  const size_t day = order == DateOrder::DayFirst ? 0 : 1;
  // Unless told so, nobody writes the month first with dots, and only dashes suggest a short year first.
  if (day == 1 && separator == '.' && !request.order) return {};
  return moment_of(n[2], number_of(n[1 - day]), number_of(n[day]), 3, time);
}

std::string iso_name(double seconds, int parts) {
  const double days = std::floor(seconds / kDay);
  const chrono::year_month_day date{chrono::sys_days(chrono::days(static_cast<int>(days)))};
  const double time = seconds - days * kDay;
  const int minutes = static_cast<int>(time / 60);
  const std::string whole =
      fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:06.3f}", int{date.year()}, unsigned{date.month()},
                  unsigned{date.day()}, minutes / 60, minutes % 60, time - 60.0 * minutes);
  constexpr std::array<size_t, 6> kLengths{4, 7, 10, 16, 19, 23};
  return whole.substr(0, kLengths[static_cast<size_t>(parts - 1)]);
}

using Reading = std::vector<std::optional<Moment>>;

std::vector<Date> named(const Reading& reading) {
  int parts = 1;
  std::vector<Date> dates;
  for (const std::optional<Moment>& moment : reading) {
    const Moment own = moment.value_or(Moment{});
    const auto is_whole = [&](double unit) { return std::fmod(own.seconds, unit) == 0; };
    parts = std::max(parts, is_whole(kDay) ? own.parts : is_whole(60) ? 4 : is_whole(1) ? 5 : 6);
    dates.push_back({own.seconds, ""});
  }
  for (Date& date : dates) date.name = iso_name(date.seconds, parts);
  return dates;
}

}  // namespace

int month_named(std::string_view word) {
  constexpr std::array<std::string_view, 12> kNames{"january",   "february", "march",    "april",
                                                    "may",       "june",     "july",     "august",
                                                    "september", "october",  "november", "december"};
  const std::string start = lower(word);
  const auto* found =
      std::ranges::find_if(kNames, [&](std::string_view name) { return name.starts_with(start); });
  return word.size() >= 3 && found != kNames.end() ? static_cast<int>(found - kNames.begin()) + 1 : 0;
}

std::vector<Date> read_dates(std::span<const std::string> texts, const DateRequest& request) {
  std::vector<Reading> readings;
  const bool has_dashes = !texts.empty() && texts[0].find('-') != std::string::npos;
  for (const DateOrder order : {DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst}) {
    if (request.order ? order != *request.order : order == DateOrder::YearFirst && !has_dashes) continue;
    Reading& reading = readings.emplace_back();
    for (const std::string& text : texts) {
      const std::string small = lower(trim(text));
      const std::optional<Fields> fields = take_apart(small);
      reading.push_back(fields ? interpret(*fields, order, request) : std::nullopt);
    }
  }
  const auto misses = [](const Reading& reading) {
    return std::ranges::count_if(reading, [](const auto& own) { return !own; });
  };
  const Reading& best = *std::ranges::min_element(readings, {}, misses);
  if (2 * misses(best) > std::ssize(texts)) return {};
  for (size_t i = 0; i < texts.size(); ++i) {
    if (best[i]) continue;
    if (std::ranges::all_of(texts, [](const std::string& text) { return parse_number(text).has_value(); }))
      return {};
    fail("{}: among its dates, '{}' is none, or has its day and month the other way round; correct it",
         request.subject, printable(texts[i]));
  }
  for (const Reading& other : readings) {
    const auto [own, rival] = std::ranges::mismatch(best, other);
    if (misses(other) > 0 || own == best.end()) continue;
    fail("{}: '{}' could be {} or {}; say which with --date-order dmy, mdy or ymd", request.subject,
         printable(texts[static_cast<size_t>(own - best.begin())]), named({*own})[0].name,
         named({*rival})[0].name);
  }
  return named(best);
}

}  // namespace grid
