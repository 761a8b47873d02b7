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
  bool expected = false;  ///< Then bare years, such as 2021, and 202103 are dates too.
};

/// One for each text, or none if most are no dates. All are read in the same order of day and month. Throws
/// DataError if that could be either, or if only a few are no dates.
std::vector<Date> read_dates(std::span<const std::string> texts, const DateRequest& request);

/// 1 to 12 for the English name of a month or its first three letters or more, and otherwise 0.
int month_named(std::string_view word);

}  // namespace grid
