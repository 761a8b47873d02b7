#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/box.hpp"

namespace grid::laz {

/// Some bytes of a point record.
struct Field {
  size_t offset = 0;
  size_t size = 0;

  bool overlaps(const Field& other) const {
    return offset < other.offset + other.size && other.offset < offset + size;
  }
};

/// The numbers are those of the compression record.
enum class ItemType : std::uint16_t {
  Bytes = 0,
  Point10 = 6,
  Time = 7,
  Colour = 8,
  Waveform = 9,
  Point14 = 10,
  Colour14 = 11,
  ColourInfrared14 = 12,
  Waveform14 = 13,
  Bytes14 = 14
};

/// A part of the record with a coding of its own.
struct Item {
  ItemType type = ItemType::Bytes;
  Field field{};
  unsigned version = 0;
};

/// What the header and the variable-length records of a LAZ file say about its points.
struct Layout {
  unsigned format = 0;  ///< 0 to 10, without the mark of compression.
  size_t record_length = 0;
  std::uint64_t points = 0;
  std::uint64_t points_start = 0;  ///< Where the position of the chunk table stands, before the first chunk.
  std::uint32_t chunk_size = 0;    ///< In points; 0 if it varies.
  std::vector<Item> items{};
  Vec scale{};
  std::string copc{};  ///< The payload of COPC's record, if there is one.

  /// Whether a chunk has a stream for each field, rather than one for all.
  bool layered() const { return format >= 6; }
  std::uint64_t first_chunk_start() const { return points_start + 8; }
};

/// In words, why the points cannot be decoded here though another program may manage; "" if they can.
/// `preamble` is all of the file before its point data.
std::string foreign_coding(std::string_view preamble, std::string_view name);

/// Throws DataError if the preamble is damaged, or the coding foreign.
Layout parse_layout(std::string_view preamble, std::string_view name);

}  // namespace grid::laz
