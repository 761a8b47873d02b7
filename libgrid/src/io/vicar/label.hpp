/// The label that opens every VICAR file.
#pragma once

#include <map>
#include <vector>

#include "io/bytes.hpp"

namespace grid {

/// One section of a label. Strings have lost their quotes, and a list is its items.
class LabelSection {
 public:
  explicit LabelSection(std::string file) : file_(std::move(file)) {}

  void add(const std::string& key, std::vector<std::string> values) { items_[key] = std::move(values); }
  bool has(const std::string& key) const { return items_.contains(key); }
  std::string text(const std::string& key, const std::string& fallback = "") const;
  /// Whole numbers from 0 to 2³¹; none if the item is absent. Throws DataError for anything else.
  std::vector<std::uint64_t> counts(const std::string& key) const;
  std::uint64_t count(const std::string& key, std::optional<std::uint64_t> fallback = std::nullopt) const;

 private:
  std::string file_;
  std::map<std::string, std::vector<std::string>> items_;
};

/// How integers and reals are stored.
struct VicarNumbers {
  std::endian integers = std::endian::little;
  std::optional<std::endian> reals{};  ///< None for VAX.

  /// Of exactly the bytes of one number.
  double decode(NumberType type, std::string_view bytes, std::string_view file) const;
};

class VicarFile {
 public:
  /// Checks that the file is as long as its label says.
  VicarFile(std::string name, std::string bytes);

  const std::string& name() const { return name_; }
  const LabelSection& system() const { return system_; }
  const LabelSection& ibis() const { return ibis_; }  ///< Empty if there is no such property.
  std::string_view binary_header() const {
    return std::string_view(bytes_).substr(header_start_, image_start_ - header_start_);
  }
  std::string_view image() const {
    return std::string_view(bytes_).substr(image_start_, image_end_ - image_start_);
  }
  /// `prefix` is "" for the image records, "B" for the binary header.
  VicarNumbers numbers(const std::string& prefix) const;

 private:
  size_t parse_label(size_t start, LabelSection*& section);

  std::string name_;
  std::string bytes_;
  LabelSection system_;
  LabelSection ibis_;
  LabelSection ignored_;
  size_t header_start_ = 0;
  size_t image_start_ = 0;
  size_t image_end_ = 0;
};

inline constexpr size_t kVicarRecord = 512;

/// A padded label for little-endian records of 512 bytes. `property` is a whole section, or empty.
std::string vicar_label(std::string_view type, size_t lines, size_t header_records, std::string_view property);

}  // namespace grid
