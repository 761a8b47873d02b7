#pragma once

#include "io/laz/arithmetic.hpp"

namespace grid::laz {

/// Gives the records of one chunk, any number at a time, so that a huge chunk needs no huge buffer. Its
/// constructor and its members throw Damage.
class ChunkDecoder {
 public:
  ChunkDecoder() = default;
  ChunkDecoder(const ChunkDecoder&) = delete;
  ChunkDecoder& operator=(const ChunkDecoder&) = delete;
  virtual ~ChunkDecoder() = default;

  /// Writes the next `count` records, at least one.
  virtual void decode(char* records, size_t count) = 0;
  /// After the last record.
  virtual void check_used_up() const = 0;
};

}  // namespace grid::laz
