/// A chunk of point formats 6 to 10: a head of one plain record, the number of points and the length of each
/// layer; then the layers, a stream for each field.
#pragma once

#include <memory>

#include "io/laz/chunk_decoder.hpp"
#include "io/laz/layout.hpp"

namespace grid::laz {

size_t layered_head_length(const Layout& layout);

/// What a chunk says of itself, which lets a reader step from one to the next without a table.
struct LayeredHead {
  u64 points = 0;
  u64 chunk_length = 0;
};

/// `bytes` begin with the chunk. Throws Damage if they end within its head.
LayeredHead parse_layered_head(const Layout& layout, std::string_view bytes);

/// Decodes the layers that overlap a `wanted` field, and always X, Y, the returns and the channel. `bytes` are
/// the whole chunk, and are not copied.
std::unique_ptr<ChunkDecoder> layered_decoder(const Layout& layout, const PaddedBytes& bytes, u64 points,
                                              std::span<const Field> wanted);

}  // namespace grid::laz
