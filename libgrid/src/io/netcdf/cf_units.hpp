/// The units of CF's coordinates: lengths, and times since a date.
#pragma once

#include <optional>
#include <string>

namespace grid {

/// Of a unit as UDUNITS spells it, such as "kilometers", "US_survey_foot" or "100 km".
std::optional<double> metres_in(std::string_view unit);

/// Turns the numbers of a time coordinate into dates.
class CfClock {
 public:
  /// Empty unless `units` is like "days since 2020-01-01 00:00 +02:00", and the calendar one of CF's.
  static std::optional<CfClock> parse(std::string_view units, std::string_view calendar);

  /// By ISO 8601, in UTC; "" for NaN, and outside the years 1 to 9999.
  std::string text(double value) const;
  /// Whether the calendar has days that the real one lacks, such as 30 February.
  bool has_unreal_days() const { return calendar_ == Calendar::AllLeap || calendar_ == Calendar::Days360; }

 private:
  enum class Calendar { Mixed, Gregorian, Julian, NoLeap, AllLeap, Days360 };

  /// In days since 1970 in the real calendars, and since the year 0 in the others.
  double day_number(int year, int month, int day) const;
  std::string unreal_text(double seconds) const;

  Calendar calendar_ = Calendar::Mixed;
  int year_ = 0, month_ = 1, day_ = 1;
  double time_of_day_ = 0;  ///< In seconds, UTC.
  double unit_seconds_ = 0;
  double unit_months_ = 0;  ///< Instead, for months and years, whose lengths vary.
};

}  // namespace grid
