#pragma once

#include <span>
#include <string>

#include "grid/array.hpp"
#include "io/output.hpp"

namespace grid {

struct TextColumn {
  std::string name;
  std::vector<std::string> texts;
  size_t before = SIZE_MAX;  ///< The column of numbers that it precedes.
};

/// Writes columns with every digit, and those of text among or after them, under a header unless `names` is
/// empty. The rows may come in several parts with the same columns.
class TableWriter {
 public:
  TableWriter(const std::string& path, std::vector<std::string> names, char separator)
      : file_(path), out_(file_), names_(std::move(names)), separator_(separator) {}

  void write(const std::vector<Column>& columns, std::span<const TextColumn> texts = {});
  void commit();

 private:
  StagedFile file_;
  Output out_;
  std::vector<std::string> names_;  ///< Empty once the header is written.
  char separator_;
};

void write_table(const std::string& path, const std::vector<std::string>& names,
                 const std::vector<Column>& columns, char separator, std::span<const TextColumn> texts = {});

}  // namespace grid
