#pragma once

#include "io/table.hpp"

namespace grid {

/// A table that can also be asked for the number of each row.
class NumberedTable final : public Table {
 public:
  /// Stands for the column of row numbers.
  static constexpr size_t kNumbers = kMostColumns + 1;

  explicit NumberedTable(std::unique_ptr<Table> table) : table_(std::move(table)) {
    schema_ = table_->schema();
  }

  void read(std::span<const WantedColumn> wanted, const RowSink& sink) override {
    const auto slot = std::ranges::find(wanted, kNumbers, &WantedColumn::index) - wanted.begin();
    std::vector<WantedColumn> others(wanted.begin(), wanted.end());
    others.erase(others.begin() + slot);
    table_->read(others, [&](Rows& rows) {
      Column numbers(rows.size());
      for (size_t i = 0; i < numbers.size(); ++i) numbers[i] = static_cast<double>(rows.number(i));
      rows.columns.insert(rows.columns.begin() + slot, std::move(numbers));
      sink(rows);
      rows.columns.erase(rows.columns.begin() + slot);
    });
  }

 private:
  std::unique_ptr<Table> table_;
};

}  // namespace grid
