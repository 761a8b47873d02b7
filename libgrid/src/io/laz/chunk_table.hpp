#pragma once

#include "io/laz/layout.hpp"
#include "io/laz/packed_file.hpp"

namespace grid::laz {

/// A run of points that decodes on its own.
struct Chunk {
  std::uint64_t position = 0;  ///< In the file.
  std::uint64_t length = 0;    ///< In bytes.
  std::uint64_t first_point = 0;
  std::uint64_t points = 0;
};

/// The chunks that have points, in file order. They lie within the file and hold as many points as the header
/// says. Throws Damage if the table is missing or unsound.
std::vector<Chunk> read_chunk_table(const Layout& layout, const PackedFile& file);

/// Whether the chunks can be found without the table, one after the other.
inline bool can_walk(const Layout& layout) {
  return layout.layered() || layout.chunk_size > 0;
}

}  // namespace grid::laz
