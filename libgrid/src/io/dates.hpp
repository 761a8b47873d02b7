#pragma once
/// Dates as people write them: 2021-03-04T12:00Z, 20210304, 4.3.2021, 3/14/2021 1:30 PM, 4 Mar 2021, March
/// 2021.

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace grid {

/// Of a date that is all numbers and does not start with a year of four digits.
enum class DateOrder { DayFirst, MonthFirst, YearFirst };

struct Date {
  double seconds = 0;  ///< Since 1970, in UTC.
  std::string name;    ///< By ISO 8601, as finely as the texts need.
};

struct DateRequest {
  std::string subject;  ///< What holds the texts, for messages.
  std::optional<DateOrder> order{};
  bool expected = false;     ///< Then bare years, such as 2021, and 202103 are dates too.
  bool counts_days = false;  ///< Then so are a spreadsheet's numbers of days, such as 45000.
};

/// What was assumed in reading dates; mostly both are "".
struct DateRemarks {
  std::string note;
  std::string warning;
};

/// One for each text, or none if most are no dates. All are read in the same order of day and month. Throws
/// DataError if that could be either, or if only a few are no dates.
std::vector<Date> read_dates(std::span<const std::string> texts, const DateRequest& request,
                             DateRemarks* remarks = nullptr);

/// A time as its text gives it.
struct Timestamp {
  double seconds = 0;            ///< Since 1970, in UTC.
  std::optional<double> zone{};  ///< In seconds east of Greenwich, if the text names one.
};

/// Of a date that starts with a year of four digits, and so can be read without the others of its column.
std::optional<Timestamp> read_timestamp(std::string_view text);

/// By ISO 8601, with as much of the time of day as there is. "" outside the years 1 to 9999.
std::string timestamp_text(double seconds);

/// A spreadsheet's number of days, as seconds since 1970. Its days count from 1900, or else from 1904.
double spreadsheet_seconds(double days, bool from_1904 = false);

/// The month, and the day or 0, of a text without a year such as "March", "Mar 15" or "15-Mar".
std::optional<std::pair<int, int>> day_of_any_year(std::string_view text);

/// 1 to 12 for the English name of a month or its first three letters or more, and otherwise 0.
int month_named(std::string_view word);

}  // namespace grid
