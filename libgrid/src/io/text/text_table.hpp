#pragma once

#include "io/table.hpp"

namespace grid {

/// Delimited text, parsed on all threads. `input` has been through `decode_text`.
std::unique_ptr<Table> open_text_table(Input input, const ReadSettings& settings, const std::string& encoding);

}  // namespace grid
