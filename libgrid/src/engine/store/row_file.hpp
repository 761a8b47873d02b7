#pragma once

#include <string>

#include "grid/points.hpp"
#include "io/output.hpp"

namespace grid {

/// Scratch files hold points as rows of doubles: the coordinates, then the values.
Array<double> to_rows(const Points& points, size_t first, size_t count);
void write_rows(Output& out, const Points& points);

/// Reads any part of a scratch file. Thread-safe.
class RowFile {
 public:
  explicit RowFile(std::string path);
  ~RowFile();
  RowFile(const RowFile&) = delete;
  RowFile& operator=(const RowFile&) = delete;

  /// Appends rows to `points`, whose columns say how wide a row is.
  void append_to(Points& points, std::uint64_t first, size_t count) const;

 private:
  std::string path_;
  int descriptor_;
};

}  // namespace grid
