#include "io/laz/chunk_table.hpp"

#include "io/laz/corrector.hpp"

namespace grid::laz {
namespace {

constexpr size_t kTableHead = 8;
constexpr size_t kMostBytesAnEntry = 16;

u64 eight_bytes_at(const PackedFile& file, u64 position) {
  const std::string bytes = file.read(position, 8);
  if (bytes.size() < 8) throw Damage("the file is cut short");
  return load<u64>(bytes.data());
}

u64 table_position(const Layout& layout, const PackedFile& file) {
  u64 position = eight_bytes_at(file, layout.points_start);
  if (position == UINT64_MAX) position = eight_bytes_at(file, file.size() - 8);  // the writer could not seek
  if (position == layout.points_start)
    throw Damage("its writer stopped early, so the header's count of points may be stale");
  if (position < layout.first_chunk_start()) throw Damage("its position is impossible");
  return position;
}

}  // namespace

std::vector<Chunk> read_chunk_table(const Layout& layout, const PackedFile& file) {
  const u64 position = table_position(layout, file);
  const u64 head = eight_bytes_at(file, position);
  const u64 entries = head >> 32;
  if (static_cast<u32>(head) != 0 || entries > file.size()) throw Damage("its head is impossible");

  const PaddedBytes bytes(file.read(position + kTableHead, 4 + entries * kMostBytesAnEntry));
  Decoder decoder = entries > 0 ? Decoder(bytes, 0, bytes.size()) : Decoder();
  const auto corrector = std::make_unique<Corrector<32, 2>>();
  std::vector<Chunk> chunks;
  Chunk chunk{.position = layout.first_chunk_start()};
  for (u64 entry = 0; entry < entries; ++entry) {
    const u64 points_left = layout.points - chunk.first_point;
    chunk.points = layout.chunk_size > 0 ? std::min<u64>(layout.chunk_size, points_left)
                                         : corrector->read(decoder, static_cast<u32>(chunk.points), 0);
    chunk.length = corrector->read(decoder, static_cast<u32>(chunk.length), 1);
    decoder.check();
    const bool has_room = chunk.length >= layout.record_length + 4;
    if (chunk.length > position - chunk.position || (chunk.points > 0 && !has_room))
      throw Damage("its chunks do not fit the file");
    if (chunk.points > points_left || (layout.chunk_size > 0 && chunk.points == 0 && has_room))
      throw Damage("it has more points than the header");
    if (chunk.points > 0) chunks.push_back(chunk);
    chunk.position += chunk.length;
    chunk.first_point += chunk.points;
  }
  if (chunk.first_point < layout.points) throw Damage("it has fewer points than the header");
  // A gap before the table is legal, but far more likely a sign of wrong lengths, and walking is safe.
  if (chunk.position < position && !chunks.empty() && can_walk(layout))
    throw Damage("its chunks do not fill the file");
  return chunks;
}

}  // namespace grid::laz
