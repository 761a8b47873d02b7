#pragma once

#include "engine/store/row_file.hpp"
#include "io/raster/staged_raster.hpp"
#include "io/table.hpp"
#include "methods/bin/cells.hpp"

namespace grid {

/// The bands of a whole grid: in memory if they come at once, else in a scratch file.
class CellStore {
 public:
  CellStore(const GridSpec& spec, size_t bands, std::string scratch_parent)
      : spec_(spec), bands_(bands), scratch_parent_(std::move(scratch_parent)) {}

  /// Takes whole rows in order, as [band][row][column].
  void append(const bin::Window& rows, Array<double> values);
  /// One band of a window, as [level][row][column]. Thread-safe, once all rows have come.
  void read(const Window& window, size_t band, double* values) const;
  double bytes_in_memory() const { return static_cast<double>(sizeof(double) * values_.size()); }

  /// The centres of the cells in which one of these bands has a value, and the bands' values. The store must
  /// outlive the table.
  std::unique_ptr<Table> filled_cells(Schema schema, std::vector<size_t> bands) const;

 private:
  GridSpec spec_;
  size_t bands_;
  std::string scratch_parent_;
  Array<double> values_;
  std::unique_ptr<ScratchFolder> scratch_;
  std::unique_ptr<Output> writing_;
  std::unique_ptr<RowFile> file_;  ///< As [row][band][column].
};

}  // namespace grid
