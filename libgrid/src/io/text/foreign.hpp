/// Formats of text that are no tables of points, although their numbers could pass for columns.
#pragma once

#include <string>

namespace grid {

/// Throws DataError if the start of a file shows such a format.
void refuse_foreign_text(std::string_view start, const std::string& file);

}  // namespace grid
