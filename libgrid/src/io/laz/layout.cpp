#include "io/laz/layout.hpp"

#include "io/bytes.hpp"

namespace grid::laz {
namespace {

constexpr auto kOrder = std::endian::little;
constexpr size_t kShortestHeader = 227;
constexpr size_t kItemsStart = 34;
constexpr size_t kItemLength = 6;

std::optional<std::string_view> find_record(const ByteReader& preamble, std::string_view user,
                                            std::uint16_t id) {
  constexpr size_t kRecordHeader = 54;
  size_t place = preamble.get<std::uint16_t>(94);
  for (auto count = preamble.get<std::uint32_t>(100); count > 0 && place + kRecordHeader <= preamble.size();
       --count) {
    const std::string_view payload =
        preamble.bytes(place + kRecordHeader, preamble.get<std::uint16_t>(place + 20));
    if (preamble.text(place + 2, 16) == user && preamble.get<std::uint16_t>(place + 18) == id) return payload;
    place += kRecordHeader + payload.size();
  }
  return std::nullopt;
}

/// The compression record.
struct ItemCoding {
  unsigned compressor = 0;
  unsigned coder = 0;
  std::uint32_t chunk_size = 0;
  std::vector<Item> items{};
};

std::optional<ItemCoding> find_coding(std::string_view preamble, std::string_view name) {
  const auto payload = find_record({preamble, kOrder, name}, "laszip encoded", 22204);
  if (!payload) return std::nullopt;
  const ByteReader record(*payload, kOrder, name);
  if (record.size() <= kItemsStart ||
      record.size() != kItemsStart + kItemLength * record.get<std::uint16_t>(32))
    fail("{}: its LAZ compression record is damaged ({} bytes long)", name, record.size());
  ItemCoding coding{record.get<std::uint16_t>(0), record.get<std::uint16_t>(2), record.get<std::uint32_t>(12)};
  size_t offset = 0;
  for (size_t place = kItemsStart; place < record.size(); place += kItemLength) {
    const size_t size = record.get<std::uint16_t>(place + 2);
    coding.items.push_back(
        {ItemType{record.get<std::uint16_t>(place)}, {offset, size}, record.get<std::uint16_t>(place + 4)});
    offset += size;
  }
  return coding;
}

std::string foreign_item(const Item& item) {
  const auto type = static_cast<unsigned>(item.type);
  if ((type >= 1 && type <= 5) || type > 14) return fmt::format("it has the unknown item type {}", type);
  const bool known = item.type == ItemType::Waveform     ? item.version == 1
                     : item.type == ItemType::Waveform14 ? item.version == 3 || item.version == 4
                     : item.type >= ItemType::Point14    ? item.version >= 2 && item.version <= 4
                                                         : item.version == 2;
  if (known) return "";
  return fmt::format("it has the {} version {} of item type {}",
                     item.version == 1 && item.type < ItemType::Point14 ? "early" : "unknown", item.version,
                     type);
}

std::string why_foreign(const std::optional<ItemCoding>& coding) {
  if (!coding) return "it is marked as compressed, but has no LAZ compression record";
  if (coding->compressor == 1) return "it has the early coding without chunks (compressor 1)";
  if (coding->compressor == 0 || coding->compressor > 3)
    return fmt::format("it has the unknown compressor {}", coding->compressor);
  if (coding->coder != 0) return fmt::format("it has the unknown entropy coder {}", coding->coder);
  for (const Item& item : coding->items) {
    if (std::string why = foreign_item(item); !why.empty()) return why;
  }
  return "";
}

/// Whether the items are those of the point format, which the decoders rely on for their offsets.
bool items_fit(const Layout& layout) {
  using enum ItemType;
  std::vector<std::pair<ItemType, size_t>> expected;
  const auto add = [&](ItemType type, size_t size, std::initializer_list<unsigned> formats) {
    if (std::ranges::count(formats, layout.format) > 0) expected.emplace_back(type, size);
  };
  add(Point10, 20, {0, 1, 2, 3, 4, 5});
  add(Time, 8, {1, 3, 4, 5});
  add(Colour, 6, {2, 3, 5});
  add(Waveform, 29, {4, 5});
  add(Point14, 30, {6, 7, 8, 9, 10});
  add(Colour14, 6, {7});
  add(ColourInfrared14, 8, {8, 10});
  add(Waveform14, 29, {9, 10});
  size_t length = 0;
  for (const auto& [type, size] : expected) length += size;
  if (length == 0 || length > layout.record_length) return false;
  if (length < layout.record_length)
    expected.emplace_back(layout.layered() ? Bytes14 : Bytes, layout.record_length - length);
  return std::ranges::equal(layout.items, expected, {}, [](const Item& item) {
    return std::pair{item.type, item.field.size};
  });
}

}  // namespace

std::string foreign_coding(std::string_view preamble, std::string_view name) {
  return why_foreign(find_coding(preamble, name));
}

Layout parse_layout(std::string_view preamble, std::string_view name) {
  const ByteReader header(preamble, kOrder, name);
  const size_t header_size = header.get<std::uint16_t>(94);
  if (header_size < kShortestHeader || header_size > preamble.size())
    fail("{}: its LAS header is damaged ({} bytes long, with points from byte {})", name, header_size,
         preamble.size());
  const std::optional<ItemCoding> coding = find_coding(preamble, name);
  if (const std::string why = why_foreign(coding); !why.empty())
    fail("{}: {}; rewrite it with a current LAZ tool", name, why);
  const bool extended = header.get<std::uint8_t>(25) >= 4 && header_size >= 255;
  const std::uint64_t long_count = extended ? header.get<std::uint64_t>(247) : 0;
  Layout layout{.format = header.get<std::uint8_t>(104) & 63U,
                .record_length = header.get<std::uint16_t>(105),
                .points = long_count > 0 ? long_count : header.get<std::uint32_t>(107),
                .points_start = preamble.size(),
                .chunk_size = coding->chunk_size == UINT32_MAX ? 0 : coding->chunk_size,
                .items = coding->items,
                .scale = {header.get<double>(131), header.get<double>(139), header.get<double>(147)},
                .copc = std::string(find_record(header, "copc", 1).value_or(""))};
  if (!items_fit(layout) || layout.layered() != (coding->compressor == 3)) {
    fail("{}: its LAZ compression record does not fit point format {} with records of {} bytes; it is damaged",
         name, layout.format, layout.record_length);
  }
  return layout;
}

}  // namespace grid::laz
