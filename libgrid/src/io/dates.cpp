#include "io/dates.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <set>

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
  bool month_first = false;
  double time = 0;  ///< From midnight, in UTC.
  std::optional<double> zone{};
};

struct Moment {
  double seconds;
  int parts;  ///< How many of year, month and day are given.
  bool short_year = false;

  bool operator==(const Moment& other) const { return seconds == other.seconds && parts == other.parts; }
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
std::optional<Timestamp> read_time(std::string_view text) {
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
  return Timestamp{time - *zone, text.empty() ? std::nullopt : zone};
}

/// In lower case, and with colons in a time of ISO 8601's basic form, such as T120000.
std::string normalised(std::string_view text) {
  std::string small = lower(trim(text));
  const size_t mark = small.find_first_not_of("0123456789-");
  if (mark < 7 || mark == std::string::npos || small[mark] != 't') return small;
  const size_t digits = std::min(small.find_first_not_of("0123456789", mark + 1), small.size()) - mark - 1;
  if (digits == 2 && small.substr(mark + 3, 1) != ":") small.insert(mark + 3, ":00");
  if (digits == 6) small.insert(mark + 5, ":");
  if (digits == 4 || digits == 6) small.insert(mark + 3, ":");
  return small;
}

/// `text` is `normalised`.
std::optional<Fields> take_apart(std::string_view text) {
  Fields fields;
  if (size_t start = text.find(':'); start != std::string_view::npos) {
    while (start > 0 && is_digit(text[start - 1])) --start;
    const std::optional<Timestamp> time = read_time(text.substr(start));
    if (!time) return {};
    fields.time = time->seconds;
    fields.zone = time->zone;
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
      fields.month_first = fields.numbers.empty();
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
  return Moment{kDay * static_cast<double>(chrono::sys_days(date).time_since_epoch().count()) + time, parts,
                year_text.size() == 2};
}

/// ISO 8601's ordinal date, such as 2021-063.
std::optional<Moment> day_in_year(std::string_view year, std::string_view day_text, double time) {
  const int day = number_of(day_text);
  const int days = chrono::year(std::max(number_of(year), 0)).is_leap() ? 366 : 365;
  return day < 1 || day > days ? std::nullopt : moment_of(year, 1, 1, 3, time + kDay * (day - 1));
}

/// 2021, 202103, 20210304, and on to 20210304123000.
std::optional<Moment> read_compact(std::string_view digits, double time, bool expected) {
  if (expected && digits.size() == 7 && (digits.starts_with("19") || digits.starts_with("20")))
    return day_in_year(digits.substr(0, 4), digits.substr(4), time);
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

/// `monthly` says that the number in "Jan-21" is a year.
std::optional<Moment> interpret(const Fields& fields, DateOrder order, const DateRequest& request,
                                bool monthly) {
  const auto& [n, month, separator, month_first, time, zone] = fields;
  if (n.empty() || n.size() > (month > 0 ? 2 : 3)) return {};
  if (month > 0) {
    if (n.size() == 1) return n[0].size() == 4 || monthly ? moment_of(n[0], month, 1, 2, time) : std::nullopt;
    const size_t year = n[0].size() == 4 || (n[1].size() != 4 && request.order == DateOrder::YearFirst) ? 0 : 1;
    return moment_of(n[year], month, number_of(n[1 - year]), 3, time);
  }
  if (n.size() == 1)
    return separator == '-' || separator == '.' ? std::nullopt : read_compact(n[0], time, request.expected);
  if (n.size() == 2) {
    const size_t year = n[0].size() == 4 ? 0 : 1;
    if (n[year].size() != 4 || (separator == '.' && year == 0)) return {};  // 2021.5 is a number
    if (year == 0 && n[1].size() == 3) return day_in_year(n[0], n[1], time);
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

/// How many of year, month, day, minute, second and its fraction a time needs, given `least` for a whole day.
int parts_needed(double seconds, int least) {
  const auto is_whole = [&](double unit) { return std::fmod(seconds, unit) == 0; };
  return is_whole(kDay) ? least : is_whole(60) ? 4 : is_whole(1) ? 5 : 6;
}

using Reading = std::vector<std::optional<Moment>>;

std::ptrdiff_t misses(const Reading& reading) {
  return std::ranges::count_if(reading, [](const auto& own) { return !own; });
}

std::vector<Date> named(const Reading& reading) {
  int parts = 1;
  std::vector<Date> dates;
  for (const std::optional<Moment>& moment : reading) {
    const Moment own = moment.value_or(Moment{});
    parts = std::max(parts, parts_needed(own.seconds, own.parts));
    dates.push_back({own.seconds, ""});
  }
  for (Date& date : dates) date.name = iso_name(date.seconds, parts);
  return dates;
}

/// Whether texts such as "Jan-21" are months of a year and no days of a month: either a number is no day, or
/// there are no more numbers than months.
bool are_monthly(std::span<const std::string> texts) {
  std::set<int> months;
  std::set<int> numbers;
  for (const std::string& text : texts) {
    const std::string small = normalised(text);
    const std::optional<Fields> fields = take_apart(small);
    if (!fields || !fields->month_first || fields->numbers.size() != 1) continue;
    if (fields->numbers[0].size() != 2) return false;
    months.insert(fields->month);
    numbers.insert(number_of(fields->numbers[0]));
  }
  return !numbers.empty() && (numbers.contains(0) || *numbers.rbegin() > 31 || numbers.size() <= months.size());
}

/// One for each order of day, month and year that may be meant.
std::vector<Reading> readings_of(std::span<const std::string> texts, const DateRequest& request) {
  std::vector<Reading> readings;
  const bool has_dashes = !texts.empty() && texts[0].find('-') != std::string::npos;
  const bool monthly = are_monthly(texts);
  for (const DateOrder order : {DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst}) {
    if (request.order ? order != *request.order : order == DateOrder::YearFirst && !has_dashes) continue;
    Reading& reading = readings.emplace_back();
    for (const std::string& text : texts) {
      const std::string small = normalised(text);
      const std::optional<Fields> fields = take_apart(small);
      reading.push_back(fields ? interpret(*fields, order, request, monthly) : std::nullopt);
    }
  }
  return readings;
}

/// Six digits are a year and a month, or a day with a short year. Changes `readings` to the second if the user
/// gave an order, and adds it as a rival if the years of the first are hard to believe.
void weigh_six_digits(std::span<const std::string> texts, const DateRequest& request,
                      std::vector<Reading>& readings, DateRemarks& remarks) {
  std::vector<std::string> dashed;
  bool credible = true;
  for (const std::string& text : texts) {
    if (text.size() != 6 || !std::ranges::all_of(text, is_digit)) return;
    dashed.push_back(fmt::format("{}-{}-{}", text.substr(0, 2), text.substr(2, 2), text.substr(4)));
    credible = credible && text >= "1700" && text < "2101";
  }
  std::vector<Reading> days = readings_of(dashed, request);
  std::erase_if(days, [](const Reading& reading) { return misses(reading) > 0; });
  if (days.empty() || texts.empty()) return;
  if (request.order) {
    readings = std::move(days);
  } else if (misses(readings[0]) == 0 && credible) {
    remarks.note =
        fmt::format("{}: '{}' is read as a year and a month; if it is a day, give --date-order ymd, dmy or mdy",
                    request.subject, texts[0]);
  } else if (misses(readings[0]) == 0) {
    readings.insert(readings.begin(), days.back());
  }
}

/// Empty unless all are days from 1941 to 2050. Modified Julian days have been greater since 2009.
Reading spreadsheet_days(std::span<const std::string> texts) {
  Reading reading;
  for (const std::string& text : texts) {
    const double days = parse_number(text).value_or(0);
    if (days < 15'000 || days > 55'000) return {};
    reading.push_back(Moment{spreadsheet_seconds(days), 3});
  }
  return reading;
}

void remark_on_short_years(std::span<const std::string> texts, const Reading& reading,
                           const std::string& subject, DateRemarks& remarks) {
  const double now = chrono::duration<double>(chrono::system_clock::now().time_since_epoch()).count();
  for (size_t i = 0; i < texts.size() && remarks.warning.empty(); ++i) {
    const Moment moment = reading[i].value_or(Moment{});
    if (!moment.short_year) continue;
    const std::string read = fmt::format("{}: '{}' is read as {}", subject, printable(texts[i]),
                                         iso_name(moment.seconds, moment.parts));
    if (moment.seconds > now) {
      remarks.warning = read +
                        ", which is in the future, since the years 00 to 68 mean 2000 to 2068; if that is "
                        "wrong, write the years with four digits";
    } else if (moment.parts == 2 && remarks.note.empty()) {
      remarks.note = read + "; if the number is a day, write the year too";
    }
  }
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

std::optional<std::pair<int, int>> day_of_any_year(std::string_view text) {
  const std::string small = normalised(text);
  const std::optional<Fields> fields = take_apart(small);
  if (!fields || fields->month == 0 || fields->numbers.size() > 1) return {};
  return std::pair{fields->month, fields->numbers.empty() ? 0 : number_of(fields->numbers[0])};
}

std::optional<Timestamp> read_timestamp(std::string_view text) {
  const std::string small = normalised(text);
  const std::optional<Fields> fields = take_apart(small);
  if (!fields || fields->numbers.empty() || fields->numbers[0].size() < 4) return {};
  const std::optional<Moment> moment = interpret(*fields, DateOrder::YearFirst, {}, false);
  return moment ? std::optional(Timestamp{moment->seconds, fields->zone}) : std::nullopt;
}

std::string timestamp_text(double seconds) {
  constexpr double kYear1 = -62'135'596'800;
  constexpr double kYear10000 = 253'402'300'800;
  seconds = std::round(seconds * 1000) / 1000;
  return seconds >= kYear1 && seconds < kYear10000 ? iso_name(seconds, parts_needed(seconds, 3)) : "";
}

double spreadsheet_seconds(double days, bool from_1904) {
  // The count from 1900 includes a 29 February, number 60, which that year did not have.
  const double epoch = from_1904 ? 24'107 : days < 60 ? 25'568 : 25'569;
  const double seconds = (days - epoch) * kDay;
  // A fraction of a day with five decimals can miss its second by nearly half of one.
  const bool is_coarse = rounded(days, 11) == days;
  return is_coarse ? std::round(seconds) : std::round(seconds * 1000) / 1000;
}

std::vector<Date> read_dates(std::span<const std::string> texts, const DateRequest& request,
                             DateRemarks* remarks) {
  DateRemarks unused;
  DateRemarks& said = remarks ? *remarks : unused;
  if (const Reading days = request.counts_days ? spreadsheet_days(texts) : Reading(); !days.empty()) {
    std::vector<Date> dates = named(days);
    said.note = fmt::format("{}: its numbers are read as a spreadsheet's dates, so {} is {}", request.subject,
                            printable(texts[0]), dates[0].name);
    return dates;
  }
  std::vector<Reading> readings = readings_of(texts, request);
  if (request.expected || request.order) weigh_six_digits(texts, request, readings, said);
  const Reading& best = *std::ranges::min_element(readings, {}, misses);
  if (2 * misses(best) > std::ssize(texts)) return {};
  for (size_t i = 0; i < texts.size(); ++i) {
    if (best[i]) continue;
    if (std::ranges::all_of(texts, [](const std::string& text) { return parse_number(text).has_value(); }))
      return {};
    fail(
        "{}: '{}' is not a date, or has its day and month the other way round from the other dates; correct it",
        request.subject, printable(texts[i]));
  }
  for (const Reading& other : readings) {
    const auto [own, rival] = std::ranges::mismatch(best, other);
    if (misses(other) > 0 || own == best.end()) continue;
    fail("{}: '{}' could be {} or {}; say which with --date-order dmy, mdy or ymd", request.subject,
         printable(texts[static_cast<size_t>(own - best.begin())]), named({*own})[0].name,
         named({*rival})[0].name);
  }
  remark_on_short_years(texts, best, request.subject, said);
  return named(best);
}

}  // namespace grid
