#pragma once

#include <memory>

#include "io/laz/chunk_decoder.hpp"
#include "io/laz/layout.hpp"

namespace grid::laz {

/// A chunk of point formats 0 to 5: one plain record, then one stream for all fields of all other points.
class PointwiseDecoder final : public ChunkDecoder {
 public:
  /// `bytes` begin with the chunk, and are not copied.
  PointwiseDecoder(const Layout& layout, const PaddedBytes& bytes);
  ~PointwiseDecoder() override;

  void decode(char* records, size_t count) override;
  void check_used_up() const override { decoder_.check_used_up(); }

  /// A chunk of unknown length is fed piece by piece. This many of the present bytes have been used.
  size_t taken() const { return stream_start_ + decoder_.taken(); }
  /// Goes on in `bytes`, which begin after those that were taken.
  void continue_in(const PaddedBytes& bytes);
  /// No point takes more: a symbol costs under two bytes, and a field of one byte at most one symbol.
  static size_t most_bytes_a_point(const Layout& layout) { return 2 * layout.record_length + 64; }

 private:
  struct Coders;

  bool started_ = false;
  std::string former_;
  size_t stream_start_;
  Decoder decoder_;
  std::unique_ptr<Coders> coders_;
};

}  // namespace grid::laz
