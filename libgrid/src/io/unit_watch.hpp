/// A column of units is not applied, so values in several units would be mapped as one.
#pragma once

#include "io/table.hpp"

namespace grid {

/// Watches all the files of a job.
class UnitWatch {
 public:
  /// The column that names each row's unit, if there is one.
  static std::optional<size_t> column_in(const Schema& schema);

  /// The columns of `rows` that hold the first value, the units as texts, and any step that may have its own
  /// unit.
  struct Slots {
    size_t value = 0;
    size_t unit = 0;
    std::optional<size_t> step{};
  };
  /// Returns a warning for the first row whose unit differs from an earlier one; else "".
  std::string add(const Rows& rows, const Slots& slots, const std::string& title, std::string_view row_word);

 private:
  std::unordered_map<double, std::pair<double, std::string>> first_;  ///< Each step's unit: its code and text.
  bool warned_ = false;
};

}  // namespace grid
