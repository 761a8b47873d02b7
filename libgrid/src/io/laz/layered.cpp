#include "io/laz/layered.hpp"

#include "core/text.hpp"
#include "io/laz/attributes.hpp"
#include "io/laz/point14.hpp"

namespace grid::laz {
namespace {

constexpr size_t kCoreLayers = Point14Coder::kLayerFields.size();

enum class Coding { Core, Colour, Infrared, Waveform, Byte };

struct LayerRole {
  Coding coding;
  Field field;
  unsigned version;
};

std::vector<LayerRole> layer_roles(const Layout& layout) {
  std::vector<LayerRole> roles;
  for (const Item& item : layout.items) {
    const auto add = [&](Coding coding, size_t offset, size_t size) {
      roles.push_back({coding, {item.field.offset + offset, size}, item.version});
    };
    if (item.type == ItemType::Point14) {
      for (const Field& field : Point14Coder::kLayerFields) add(Coding::Core, field.offset, field.size);
    } else if (item.type == ItemType::Waveform14) {
      add(Coding::Waveform, 0, WaveformCoder::kSize);
    } else if (item.type == ItemType::Bytes14) {
      for (size_t i = 0; i < item.field.size; ++i) add(Coding::Byte, i, 1);
    } else {
      add(Coding::Colour, 0, ColourCoder::kSize);
      if (item.type == ItemType::ColourInfrared14)
        add(Coding::Infrared, ColourCoder::kSize, InfraredCoder::kSize);
    }
  }
  return roles;
}

/// A layer after the core. It has four slots, each with models and a former value, among which the scanner
/// channel chooses.
///
/// Version 3 has two slips, which writers and readers share: a point that stays in its channel selects slot 0,
/// and the former value is that of the slot selected before, unless the new one has just been opened.
class AttributeLayer {
 public:
  virtual ~AttributeLayer() = default;
  /// Fills in its field of records whose core has been decoded.
  virtual void read(Decoder& stream, char* records, size_t stride, size_t count) = 0;
};

template <class Coder>
class SlottedLayer final : public AttributeLayer {
 public:
  SlottedLayer(const LayerRole& role, unsigned core_version, const char* first)
      : offset_(role.field.offset),
        selects_by_channel_(core_version >= 4),
        uses_own_value_(role.version >= 4),
        channel_(Point14Coder::channel_of(first)),
        slot_(channel_) {
    coders_[slot_] = std::make_unique_for_overwrite<Coder>();
    std::memcpy(values_[slot_].data(), first + offset_, Coder::kSize);
  }

  [[gnu::flatten]] void read(Decoder& stream, char* records, size_t stride, size_t count) override {
    Decoder decoder = stream;
    for (char* record = records; count > 0; --count, record += stride) {
      const u32 channel = Point14Coder::channel_of(record);
      const u32 slot = selects_by_channel_ || channel != channel_ ? channel : 0;
      char* value = values_[uses_own_value_ ? slot : slot_].data();
      if (!coders_[slot]) [[unlikely]] {
        coders_[slot] = std::make_unique_for_overwrite<Coder>();
        values_[slot] = values_[slot_];
        value = values_[slot].data();
      }
      coders_[slot]->read(decoder, value);
      std::memcpy(record + offset_, value, Coder::kSize);
      channel_ = channel;
      slot_ = slot;
    }
    stream = decoder;
  }

 private:
  size_t offset_;
  bool selects_by_channel_;
  bool uses_own_value_;
  u32 channel_;
  u32 slot_;
  std::array<std::unique_ptr<Coder>, 4> coders_;
  std::array<std::array<char, Coder::kSize>, 4> values_{};
};

std::unique_ptr<AttributeLayer> attribute_layer(const LayerRole& role, unsigned core_version,
                                                const char* first) {
  switch (role.coding) {
    case Coding::Colour: return std::make_unique<SlottedLayer<ColourCoder>>(role, core_version, first);
    case Coding::Infrared: return std::make_unique<SlottedLayer<InfraredCoder>>(role, core_version, first);
    case Coding::Waveform: return std::make_unique<SlottedLayer<WaveformCoder>>(role, core_version, first);
    case Coding::Byte: return std::make_unique<SlottedLayer<ByteCoder>>(role, core_version, first);
    case Coding::Core: break;
  }
  return nullptr;
}

class LayeredDecoder final : public ChunkDecoder {
 public:
  /// The head has been checked against the length of `bytes`.
  LayeredDecoder(const Layout& layout, const PaddedBytes& bytes, u64 points, std::span<const Field> wanted)
      : first_(bytes.data(), layout.record_length), core_(bytes.data()) {
    const std::vector<LayerRole> roles = layer_roles(layout);
    const char* lengths = bytes.data() + layout.record_length + 4;
    size_t start = layout.record_length + 4 + 4 * roles.size();
    for (size_t i = 0; i < roles.size(); ++i) {
      const size_t length = load<u32>(lengths + 4 * i);
      const bool needed =
          i == 0 || std::ranges::any_of(wanted, [&](const Field& f) { return f.overlaps(roles[i].field); });
      const bool active = needed && length > 0;
      layers_.push_back({active ? Decoder(bytes, start, length) : Decoder(), active});
      if (active && i >= kCoreLayers)
        attributes_.emplace_back(i, attribute_layer(roles[i], roles[0].version, first_.data()));
      start += length;
    }
    if (points > 1 && !layers_[0].active) throw Damage("it lacks the layer of X and Y");
  }

  void decode(char* records, size_t count) override {
    const size_t length = first_.size();
    if (!std::exchange(started_, true)) {
      records = std::ranges::copy(first_, records).out;
      --count;
    }
    // Layers take turns on blocks of records that stay in the cache.
    constexpr size_t kBlock = 4096;
    for (size_t done = 0; done < count; done += kBlock) {
      char* block = records + done * length;
      const size_t size = std::min(kBlock, count - done);
      if (layers_.size() > kCoreLayers) {
        for (size_t i = 0; i < size; ++i) std::memcpy(block + i * length, first_.data(), length);
      }
      core_.read(std::span(layers_).first<kCoreLayers>(), block, length, size);
      for (const auto& [index, attribute] : attributes_)
        attribute->read(layers_[index].decoder, block, length, size);
      for (const Layer& layer : layers_) layer.decoder.check();
    }
  }

  void check_used_up() const override {
    for (const Layer& layer : layers_) layer.decoder.check_used_up();
  }

 private:
  std::string_view first_;
  bool started_ = false;
  Point14Coder core_;
  std::vector<Layer> layers_;
  std::vector<std::pair<size_t, std::unique_ptr<AttributeLayer>>> attributes_;
};

}  // namespace

size_t layered_head_length(const Layout& layout) {
  return layout.record_length + 4 + 4 * layer_roles(layout).size();
}

LayeredHead parse_layered_head(const Layout& layout, std::string_view bytes) {
  const size_t head_length = layered_head_length(layout);
  if (bytes.size() < head_length) throw Damage("its data end before its points do");
  LayeredHead head{load<u32>(bytes.data() + layout.record_length), head_length};
  for (size_t place = layout.record_length + 4; place < head_length; place += 4)
    head.chunk_length += load<u32>(bytes.data() + place);
  return head;
}

std::unique_ptr<ChunkDecoder> layered_decoder(const Layout& layout, const PaddedBytes& bytes, u64 points,
                                              std::span<const Field> wanted) {
  const LayeredHead head = parse_layered_head(layout, {bytes.data(), bytes.size()});
  if (head.points != points)
    throw Damage(fmt::format("it claims {} instead of {}", counted(head.points, "point"), grouped(points)));
  if (head.chunk_length != bytes.size()) {
    throw Damage(
        fmt::format("it claims {} instead of {}", counted(head.chunk_length, "byte"), grouped(bytes.size())));
  }
  return std::make_unique<LayeredDecoder>(layout, bytes, points, wanted);
}

}  // namespace grid::laz
