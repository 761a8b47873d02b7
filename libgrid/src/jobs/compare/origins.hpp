/// Where points came from. Sites do not remember their rows, so the files are read once more.
#pragma once

#include "engine/design.hpp"

namespace grid {

struct RowOrigin {
  std::vector<std::string> rows{};  ///< "line 12", or with several files "b.csv, line 12". Only the first few.
  std::vector<std::string> labels{};  ///< Theirs, each once, if the file has a column that names its rows.
  std::string label_name{};           ///< That column.
  size_t count = 0;                   ///< Of all the rows at that position.
};

/// For each of a few held-out positions, in work coordinates. Rows of a pipe or of arrays cannot be found.
std::vector<RowOrigin> find_origins(const Design& design, const std::vector<std::string>& inputs,
                                    const std::vector<Vec>& positions);

}  // namespace grid
