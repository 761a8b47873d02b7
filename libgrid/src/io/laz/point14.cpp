#include "io/laz/point14.hpp"

#include "io/laz/coordinates.hpp"
#include "io/laz/gps_time.hpp"

namespace grid::laz {
namespace {

/// Which medians predict a point, by its number of returns and its return number.
constexpr std::array<std::array<u8, 16>, 16> kReturnKinds{{
    {0, 1, 2, 3, 4, 5, 3, 4, 4, 5, 5, 5, 5, 5, 5, 5},
    {1, 0, 1, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3},
    {2, 1, 2, 4, 4, 4, 4, 4, 4, 4, 4, 3, 3, 3, 3, 3},
    {3, 3, 4, 5, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4},
    {4, 3, 4, 4, 5, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4},
    {5, 3, 4, 4, 4, 5, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4},
    {3, 3, 4, 4, 4, 4, 5, 4, 4, 4, 4, 4, 4, 4, 4, 4},
    {4, 3, 4, 4, 4, 4, 4, 5, 4, 4, 4, 4, 4, 4, 4, 4},
    {4, 3, 4, 4, 4, 4, 4, 4, 5, 4, 4, 4, 4, 4, 4, 4},
    {5, 3, 4, 4, 4, 4, 4, 4, 4, 5, 4, 4, 4, 4, 4, 4},
    {5, 3, 4, 4, 4, 4, 4, 4, 4, 4, 5, 4, 4, 4, 4, 4},
    {5, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5, 4, 4, 4},
    {5, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5, 5, 4, 4},
    {5, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5, 5, 4},
    {5, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5, 5},
    {5, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5},
}};

enum LayerIndex : size_t { kBase, kZ, kClass, kFlags, kIntensity, kAngle, kUser, kSource, kTime };
enum Change : u32 {
  kReturnStep = 3,
  kNewReturnCount = 4,
  kNewAngle = 8,
  kNewTime = 16,
  kNewSource = 32,
  kNewChannel = 64
};

struct Point {
  explicit Point(const char* record)
      : x(load<u32>(record)),
        y(load<u32>(record + 4)),
        z(load<u32>(record + 8)),
        intensity(load<u16>(record + 12)),
        return_number(load<u8>(record + 14) & 15U),
        return_count(load<u8>(record + 14) >> 4U),
        flags((load<u8>(record + 15) & 15U) | (load<u8>(record + 15) >> 2U & 48U)),
        classification(load<u8>(record + 16)),
        user(load<u8>(record + 17)),
        angle(load<u16>(record + 18)),
        source(load<u16>(record + 20)),
        time(load<u64>(record + 22)) {}

  void write(char* record, u32 channel) const {
    store(record, x);
    store(record + 4, y);
    store(record + 8, z);
    store(record + 12, static_cast<u16>(intensity));
    store(record + 14, static_cast<u8>(return_count << 4 | return_number));
    store(record + 15, static_cast<u8>((flags & 48) << 2 | channel << 4 | (flags & 15)));
    store(record + 16, static_cast<u8>(classification));
    store(record + 17, static_cast<u8>(user));
    store(record + 18, static_cast<u16>(angle));
    store(record + 20, static_cast<u16>(source));
    store(record + 22, time);
  }

  u32 is_first() const { return return_number == 1 ? 1 : 0; }
  u32 is_last() const { return return_number >= return_count ? 1 : 0; }
  /// Chooses the model of the next point's changes.
  u32 change_context(u32 new_time) const { return is_first() + 2 * is_last() + 4 * new_time; }

  u32 x, y, z, intensity, return_number, return_count;
  u32 flags;  ///< Byte 15 with the two bits of the channel squeezed out.
  u32 classification, user, angle, source;
  u64 time;
};

}  // namespace

struct Point14Coder::Channel {
  explicit Channel(const Point& seed) : point(seed), coordinates(seed.z), times(seed.time) {
    intensities.fill(seed.intensity);
  }

  void read_returns(Decoder& base, u32 changed) {
    if ((changed & kNewReturnCount) != 0) point.return_count = return_counts[point.return_count].read(base);
    u32& number = point.return_number;
    const u32 step = changed & kReturnStep;
    if (step < 3) {
      number = (number + (step & 1) - (step >> 1)) % 16;
    } else if ((changed & kNewTime) != 0) {
      number = return_numbers[number].read(base);
    } else {
      number = (number + 2 + return_leaps.read(base)) % 16;
    }
  }

  void read_fields(Decoder& base, std::span<Layer, kLayerFields.size()> layers, u32 changed, u32 new_time) {
    const auto on = [&](LayerIndex layer) { return layers[layer].active; };
    const auto stream = [&](LayerIndex layer) -> Decoder& { return layers[layer].decoder; };
    const u32 number = point.return_number;
    const u32 count = point.return_count;
    const u32 single = count == 1 ? 1 : 0;
    const u32 place = 2 * point.is_first() + point.is_last();
    coordinates.step(base, 2U * kReturnKinds[count][number] + new_time, single, point.x, point.y);
    if (on(kZ)) {
      const u32 level = std::min(std::max(count, number) - std::min(count, number), 7U);
      point.z = coordinates.height(stream(kZ), level, single);
    }
    if (on(kClass))
      point.classification = classes[2 * (point.classification % 32) + u32{place == 3}].read(stream(kClass));
    if (on(kFlags)) point.flags = flags[point.flags].read(stream(kFlags));
    if (on(kIntensity)) {
      u32& remembered = intensities[2 * place + new_time];
      point.intensity = remembered = intensity_model.read(stream(kIntensity), remembered, place);
    }
    if (on(kAngle) && (changed & kNewAngle) != 0)
      point.angle = angles.read(stream(kAngle), point.angle, new_time);
    if (on(kUser)) point.user = users[point.user / 4].read(stream(kUser));
    if (on(kSource) && (changed & kNewSource) != 0) point.source = sources.read(stream(kSource), point.source);
    if (on(kTime) && new_time != 0) point.time = times.read(stream(kTime));
  }

  Point point;
  std::array<u32, 8> intensities{};
  CoordinateCoder coordinates;
  TimeCoder<false> times;
  SymbolModels<128, 8> changes;
  SymbolModel<3> channel_steps;
  SymbolModels<16, 16> return_counts;
  SymbolModels<16, 16> return_numbers;
  SymbolModel<13> return_leaps;
  SymbolModels<256, 64> classes;
  SymbolModels<64, 64> flags;
  SymbolModels<256, 64> users;
  Corrector<16, 4> intensity_model;
  Corrector<16, 2> angles;
  Corrector<16, 1> sources;
};

Point14Coder::Point14Coder(const char* first) : channel_(channel_of(first)) {
  const Point seed(first);
  channels_[channel_] = std::make_unique<Channel>(seed);
  change_context_ = seed.change_context(0);
}

Point14Coder::~Point14Coder() = default;

[[gnu::flatten]] void Point14Coder::read(std::span<Layer, kLayerFields.size()> layers, char* records,
                                         size_t stride, size_t count) {
  Decoder base = layers[kBase].decoder;
  Channel* channel = channels_[channel_].get();
  for (char* record = records; count > 0; --count, record += stride) {
    const u32 changed = channel->changes[change_context_].read(base);
    if ((changed & kNewChannel) != 0) {
      channel_ = (channel_ + channel->channel_steps.read(base) + 1) % 4;
      if (!channels_[channel_]) [[unlikely]] {
        channels_[channel_] = std::make_unique<Channel>(channel->point);
      }
      channel = channels_[channel_].get();
    }
    const u32 new_time = (changed & kNewTime) != 0 ? 1 : 0;
    channel->read_returns(base, changed);
    change_context_ = channel->point.change_context(new_time);
    channel->read_fields(base, layers, changed, new_time);
    channel->point.write(record, channel_);
  }
  layers[kBase].decoder = base;
}

}  // namespace grid::laz
