/// `--where` for any table, in the language of GDAL's attribute filters.
#pragma once

#include "io/table.hpp"

namespace grid {

class RowFilter {
 public:
  /// Appends to `wanted` the columns that it needs and does not find there. Throws UsageError if the expression
  /// does not fit the table.
  RowFilter(const std::string& expression, const Schema& schema, const std::string& file,
            std::vector<WantedColumn>& wanted);
  ~RowFilter();
  RowFilter(const RowFilter&) = delete;
  RowFilter& operator=(const RowFilter&) = delete;

  /// Whether the expression uses a name, a function or a spelling that this filter does not know.
  static bool is_beyond(const std::string& expression, const Schema& schema);

  /// Drops the rows that do not match, and counts them as filtered. What is `missing` is NULL.
  void apply(Rows& rows, const MissingMarks& missing) const;
  /// Why the expression may not mean what it seems to; mostly "".
  const std::string& doubt() const { return doubt_; }

 private:
  struct Query;
  std::unique_ptr<Query> query_;
  std::string doubt_;
};

}  // namespace grid
