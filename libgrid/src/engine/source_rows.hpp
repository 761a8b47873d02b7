/// Where points came from. Sites do not remember their rows, so the inputs are read once more.
#pragma once

#include "engine/design.hpp"

namespace grid {

/// Files, or else points in memory.
struct JobInput {
  std::vector<std::string> paths{};
  const Points* points = nullptr;
};

struct SourceRows {
  std::string file;           ///< Empty for points in memory.
  std::string_view row_word;  ///< What its rows are called, such as "line".
  /// In the user's coordinates. The channels are the value columns, as they were read, and then others.
  const Points& points;
  const Column& numbers;
  const Column* steps;  ///< The codes of `--by`, if it is given.
};

/// Visits all the usable rows in order, batch by batch. Pipes are passed over.
void read_source_rows(const Design& design, const JobInput& input,
                      const std::function<void(const SourceRows&)>& visit);

}  // namespace grid
