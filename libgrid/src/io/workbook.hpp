/// Excel's workbooks. GDAL's driver drops the time of day from some formats, ignores the calendar of 1904, and
/// misreads ISO dates, so the cells are read here, with GDAL's parser of XML.
#pragma once

#include <functional>
#include <vector>

#include "io/input.hpp"

namespace grid {

class Workbook {
 public:
  /// Gives a part of the archive by its path there, or nothing if there is none.
  using Parts = std::function<std::optional<Input>(const std::string&)>;

  /// Throws DataError if its parts are damaged.
  Workbook(Parts parts, std::string file);

  const std::vector<std::string>& sheets() const { return names_; }
  /// A line for each row, with tabs between the cells, and dates by ISO 8601.
  std::string text_of_sheet(size_t sheet) const;

 private:
  enum class Shown { Number, Date, Time };

  Input part(const std::string& path) const;
  void read_styles(Input styles);
  std::string cell_text(const std::string& type, size_t style, const std::string& value) const;

  Parts parts_;
  std::string file_;
  std::vector<std::string> names_;
  std::vector<std::string> paths_;
  std::vector<std::string> strings_;
  std::vector<Shown> styles_;
  bool from_1904_ = false;
};

}  // namespace grid
