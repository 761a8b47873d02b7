#pragma once

#include "io/table.hpp"

namespace grid {

/// Delimited text, parsed on all threads. `input` has been through `decode_text`. `first_line` is 0 if its
/// header is not the file's own.
std::unique_ptr<Table> open_text_table(Input input, const ReadSettings& settings, const std::string& encoding,
                                       std::uint64_t first_line = 1);

}  // namespace grid
