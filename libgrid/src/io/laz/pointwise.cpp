#include "io/laz/pointwise.hpp"

#include <optional>

#include "io/laz/attributes.hpp"
#include "io/laz/coordinates.hpp"
#include "io/laz/gps_time.hpp"

namespace grid::laz {
namespace {

/// Which median and intensity predict a point, by its number of returns and its return number.
constexpr std::array<std::array<u8, 8>, 8> kOldReturnKinds{{
    {15, 14, 13, 12, 11, 10, 9, 8},
    {14, 0, 1, 3, 6, 10, 10, 9},
    {13, 1, 2, 4, 7, 11, 11, 10},
    {12, 3, 4, 5, 8, 12, 12, 11},
    {11, 6, 7, 8, 9, 13, 13, 12},
    {10, 10, 11, 12, 13, 14, 14, 13},
    {9, 10, 11, 12, 13, 14, 15, 14},
    {8, 9, 10, 11, 12, 13, 14, 15},
}};

/// The first 20 bytes of a record.
class Point10Coder {
 public:
  static constexpr size_t kSize = 20;

  explicit Point10Coder(const char* first)
      : x_(load<u32>(first)),
        y_(load<u32>(first + 4)),
        returns_(load<u8>(first + 14)),
        class_(load<u8>(first + 15)),
        angle_(load<u8>(first + 16)),
        user_(load<u8>(first + 17)),
        source_(load<u16>(first + 18)) {}

  void read(Decoder& decoder, char* record) {
    const u32 changed = changes_.read(decoder);
    if ((changed & kReturnsBit) != 0) returns_ = return_models_[returns_].read(decoder);
    const u32 number = returns_ & 7;
    const u32 count = returns_ >> 3 & 7;
    const u32 kind = kOldReturnKinds[count][number];
    u16& intensity = intensities_[kind];
    if ((changed & kIntensityBit) != 0)
      intensity = static_cast<u16>(intensity_model_.read(decoder, intensity, std::min(kind, 3U)));
    if ((changed & kClassBit) != 0) class_ = class_models_[class_].read(decoder);
    if ((changed & kAngleBit) != 0) angle_ += angle_models_[returns_ >> 6 & 1].read(decoder);
    if ((changed & kUserBit) != 0) user_ = user_models_[user_].read(decoder);
    if ((changed & kSourceBit) != 0) source_ = source_model_.read(decoder, source_);
    const u32 single = count == 1 ? 1 : 0;
    coordinates_.step(decoder, kind, single, x_, y_);
    const u32 z = coordinates_.height(decoder, std::max(count, number) - std::min(count, number), single);

    store(record, x_);
    store(record + 4, y_);
    store(record + 8, z);
    store(record + 12, intensity);
    store(record + 14, static_cast<u8>(returns_));
    store(record + 15, static_cast<u8>(class_));
    store(record + 16, static_cast<u8>(angle_));
    store(record + 17, static_cast<u8>(user_));
    store(record + 18, static_cast<u16>(source_));
  }

 private:
  enum Change : u32 {
    kSourceBit = 1,
    kUserBit = 2,
    kAngleBit = 4,
    kClassBit = 8,
    kIntensityBit = 16,
    kReturnsBit = 32
  };

  u32 x_, y_, returns_, class_, angle_, user_, source_;
  std::array<u16, 16> intensities_{};  // like the heights, these do not start from the first point
  CoordinateCoder coordinates_{0};
  SymbolModel<64> changes_;
  Corrector<16, 4> intensity_model_;
  Corrector<16, 1> source_model_;
  SymbolModels<256, 2> angle_models_;
  SymbolModels<256, 256> return_models_;
  SymbolModels<256, 256> class_models_;
  SymbolModels<256, 256> user_models_;
};

}  // namespace

struct PointwiseDecoder::Coders {
  Coders(const Layout& layout, const char* first) : core(first) {
    for (const Item& item : layout.items) {
      if (item.type == ItemType::Time) time.emplace(load<u64>(first + item.field.offset));
      if (item.type == ItemType::Colour) colour = std::make_unique_for_overwrite<ColourCoder>();
      if (item.type == ItemType::Waveform) waveform = std::make_unique_for_overwrite<WaveformCoder>();
      if (item.type == ItemType::Bytes) extra = std::vector<ByteCoder>(item.field.size);
    }
  }

  /// `former` is the record before; only what follows its time is kept up to date.
  [[gnu::flatten]] void read(Decoder& stream, std::string& former, char* records, size_t count) {
    Decoder decoder = stream;
    const size_t length = former.size();
    const size_t rest = Point10Coder::kSize + (time ? sizeof(u64) : 0);
    for (char* record = records; count > 0; --count, record += length) {
      core.read(decoder, record);
      if (time) store(record + Point10Coder::kSize, time->read(decoder));
      if (rest == length) continue;
      char* value = former.data() + rest;
      const auto read_next = [&](auto& coder) {
        coder.read(decoder, value);
        std::memcpy(record + (value - former.data()), value, coder.kSize);
        value += coder.kSize;
      };
      if (colour) read_next(*colour);
      if (waveform) read_next(*waveform);
      for (ByteCoder& coder : extra) read_next(coder);
    }
    stream = decoder;
  }

  Point10Coder core;
  std::optional<TimeCoder<true>> time;
  std::unique_ptr<ColourCoder> colour;
  std::unique_ptr<WaveformCoder> waveform;
  std::vector<ByteCoder> extra;
};

PointwiseDecoder::PointwiseDecoder(const Layout& layout, const PaddedBytes& bytes)
    : stream_start_(layout.record_length) {
  if (bytes.size() < stream_start_ + 4) throw Damage("its data end before its points do");
  former_.assign(bytes.data(), layout.record_length);
  decoder_ = Decoder(bytes, stream_start_, bytes.size() - stream_start_);
  coders_ = std::make_unique<Coders>(layout, bytes.data());
}

PointwiseDecoder::~PointwiseDecoder() = default;

void PointwiseDecoder::decode(char* records, size_t count) {
  if (!std::exchange(started_, true)) {
    records = std::ranges::copy(former_, records).out;
    --count;
  }
  coders_->read(decoder_, former_, records, count);
  decoder_.check();
}

void PointwiseDecoder::continue_in(const PaddedBytes& bytes) {
  stream_start_ = 0;
  decoder_.continue_in(bytes);
}

}  // namespace grid::laz
