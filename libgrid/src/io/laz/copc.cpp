#include "io/laz/copc.hpp"

#include <set>

#include "io/laz/arithmetic.hpp"

namespace grid::laz {
namespace {

constexpr size_t kInfoLength = 160;
constexpr size_t kEntryLength = 32;
constexpr u32 kDeepestLevel = 31;
constexpr u32 kAnotherPage = UINT32_MAX;

struct Page {
  u64 position = 0;
  u64 length = 0;
};

/// The cube of a hierarchy entry, widened by a step of the coordinates, since rounding leaves points outside.
Box node_box(const Layout& layout, const char* entry) {
  const u32 level = load<u32>(entry);
  const auto half_side = load<double>(layout.copc.data() + 24);
  if (level > kDeepestLevel) throw Damage("a node's level is impossible");
  const double side = std::ldexp(2 * half_side, -static_cast<int>(level));
  Box box;
  for (size_t a = 0; a < 3; ++a) {
    const u32 index = load<u32>(entry + 4 + 4 * a);
    const double least = load<double>(layout.copc.data() + 8 * a) - half_side;
    box.lo[a] = least + index * side - std::abs(layout.scale[a]);
    box.hi[a] = least + (index + 1.0) * side + std::abs(layout.scale[a]);
    if (index >> level != 0 || !(side > 0) || !std::isfinite(box.extent(a)))
      throw Damage("a node's cube is impossible");
  }
  return box;
}

}  // namespace

std::vector<Box> copc_boxes(const Layout& layout, const PackedFile& file, std::span<const Chunk> chunks) {
  if (layout.copc.size() < kInfoLength) throw Damage("its record is too short");
  std::vector<Box> boxes(chunks.size());
  std::vector<Page> pages{{load<u64>(layout.copc.data() + 40), load<u64>(layout.copc.data() + 48)}};
  std::set<u64> visited;
  u64 unread = file.size();  // pages that overlap must not multiply the work
  while (!pages.empty()) {
    const Page page = pages.back();
    pages.pop_back();
    if (page.length > unread || page.length % kEntryLength != 0 || !visited.insert(page.position).second)
      throw Damage("a page is impossible");
    unread -= page.length;
    const std::string entries = file.read(page.position, page.length);
    if (entries.size() < page.length) throw Damage("a page lies beyond the end of the file");
    for (size_t place = 0; place < entries.size(); place += kEntryLength) {
      const char* entry = entries.data() + place;
      const Page target{load<u64>(entry + 16), load<u32>(entry + 24)};
      const u32 points = load<u32>(entry + 28);
      if (points == kAnotherPage) pages.push_back(target);
      if (points == kAnotherPage || points == 0) continue;
      const auto chunk = std::ranges::lower_bound(chunks, target.position, {}, &Chunk::position);
      if (chunk == chunks.end() || chunk->position != target.position || chunk->length != target.length ||
          chunk->points != points || !boxes[chunk - chunks.begin()].empty()) {
        throw Damage("a node matches no chunk");
      }
      boxes[chunk - chunks.begin()] = node_box(layout, entry);
    }
  }
  if (std::ranges::any_of(boxes, &Box::empty)) throw Damage("a chunk has no node");
  return boxes;
}

}  // namespace grid::laz
