#pragma once

#include <memory>

#include "io/laz/arithmetic.hpp"
#include "io/laz/layout.hpp"

namespace grid::laz {

/// The stream of one field in a chunk of formats 6 to 10.
struct Layer {
  Decoder decoder{};
  bool active = false;  ///< If it is empty or not wanted, the field keeps the first point's value.
};

/// The first 30 bytes of a record of formats 6 to 10. Each of four scanner channels has a state of its own.
class Point14Coder {
 public:
  /// What each layer holds. The first, with X, Y, the returns and the channel, is needed by all the others.
  static constexpr std::array<Field, 9> kLayerFields{
      {{0, 8}, {8, 4}, {16, 1}, {15, 1}, {12, 2}, {18, 2}, {17, 1}, {20, 2}, {22, 8}}};

  static u32 channel_of(const char* record) { return load<u8>(record + 15) >> 4 & 3U; }

  explicit Point14Coder(const char* first);
  ~Point14Coder();

  /// Fills in `count` records that are `stride` bytes apart.
  void read(std::span<Layer, kLayerFields.size()> layers, char* records, size_t stride, size_t count);

 private:
  struct Channel;

  std::array<std::unique_ptr<Channel>, 4> channels_;
  u32 channel_ = 0;
  u32 change_context_ = 0;
};

}  // namespace grid::laz
