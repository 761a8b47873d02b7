/// Numbers in binary files: bounds-checked, with an explicit byte order.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "core/text.hpp"

namespace grid {

enum class NumberType { Int8, UInt8, Int16, UInt16, Int32, UInt32, Int64, UInt64, Float32, Float64 };

constexpr size_t byte_count(NumberType type) {
  constexpr std::array<size_t, 10> kSizes{1, 1, 2, 2, 4, 4, 8, 8, 4, 8};
  return kSizes[static_cast<size_t>(type)];
}

class ByteReader {
 public:
  /// `name` is the file's, for messages. Neither it nor the bytes are copied.
  ByteReader(std::string_view bytes, std::endian order, std::string_view name)
      : bytes_(bytes), order_(order), name_(name) {}

  size_t size() const { return bytes_.size(); }

  std::string_view bytes(std::uint64_t offset, std::uint64_t count) const {
    if (offset > bytes_.size() || count > bytes_.size() - offset) [[unlikely]] {
      fail("{}: its header points beyond its data; the file is cut short or damaged", name_);
    }
    return bytes_.substr(offset, count);
  }

  template <class T>
  T get(std::uint64_t offset) const {
    std::array<char, sizeof(T)> raw{};
    std::memcpy(raw.data(), bytes(offset, sizeof(T)).data(), sizeof(T));
    if (order_ != std::endian::native) std::ranges::reverse(raw);
    return std::bit_cast<T>(raw);
  }

  double number(NumberType type, std::uint64_t offset) const {
    switch (type) {
      case NumberType::Int8: return get<std::int8_t>(offset);
      case NumberType::UInt8: return get<std::uint8_t>(offset);
      case NumberType::Int16: return get<std::int16_t>(offset);
      case NumberType::UInt16: return get<std::uint16_t>(offset);
      case NumberType::Int32: return get<std::int32_t>(offset);
      case NumberType::Int64: return static_cast<double>(get<std::int64_t>(offset));
      case NumberType::UInt32: return get<std::uint32_t>(offset);
      case NumberType::UInt64: return static_cast<double>(get<std::uint64_t>(offset));
      case NumberType::Float32: return get<float>(offset);
      case NumberType::Float64: break;
    }
    return get<double>(offset);
  }

  /// A fixed-width field, up to its first NUL.
  std::string_view text(std::uint64_t offset, std::uint64_t width) const {
    const std::string_view field = bytes(offset, width);
    return field.substr(0, field.find('\0'));
  }

 private:
  std::string_view bytes_;
  std::endian order_;
  std::string_view name_;
};

template <class T>
void put_number(char* place, T value, std::endian order) {
  auto raw = std::bit_cast<std::array<char, sizeof(T)>>(value);
  if (order != std::endian::native) std::ranges::reverse(raw);
  std::memcpy(place, raw.data(), sizeof(T));
}

template <class T>
void append_number(std::string& bytes, T value, std::endian order) {
  bytes.resize(bytes.size() + sizeof(T));
  put_number(bytes.data() + bytes.size() - sizeof(T), value, order);
}

/// The product of two counts from a header, or UINT64_MAX, which no file can back, if it overflows.
inline std::uint64_t saturating_product(std::uint64_t a, std::uint64_t b) {
  std::uint64_t product = 0;
  return __builtin_mul_overflow(a, b, &product) ? UINT64_MAX : product;
}

}  // namespace grid
