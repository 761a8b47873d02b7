#pragma once

#include <span>
#include <string>

#include "grid/array.hpp"

namespace grid {

struct TextColumn {
  std::string name;
  std::vector<std::string> texts;
  size_t before = SIZE_MAX;  ///< The column of numbers that it precedes.
};

/// Writes columns with every digit, and those of text among or after them, under a header unless `names` is
/// empty.
void write_table(const std::string& path, const std::vector<std::string>& names,
                 const std::vector<Column>& columns, char separator, std::span<const TextColumn> texts = {});

}  // namespace grid
