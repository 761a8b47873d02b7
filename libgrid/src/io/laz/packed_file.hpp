#pragma once

#include "io/input.hpp"

namespace grid::laz {

/// The bytes of a LAZ file, to be read at any position and by any thread.
class PackedFile {
 public:
  /// Takes a plain file by its name, and leaves `input` as it is. Anything else is read to its end and held in
  /// memory, behind the `preamble` that has been read from it.
  PackedFile(Input& input, std::string_view preamble) {
    if (input.is_plain_file()) {
      path_ = input.path();
      size_ = input.size().value_or(0);
    } else {
      held_ = input.read_rest().insert(0, preamble);
      size_ = held_.size();
    }
  }

  std::uint64_t size() const { return size_; }

  /// Fewer than `count` bytes at the end of the file.
  std::string read(std::uint64_t position, std::uint64_t count) const {
    if (position >= size_) return "";
    return path_.empty() ? held_.substr(position, count) : Input::open_raw(path_, position).read(count);
  }

 private:
  std::string path_;
  std::string held_;
  std::uint64_t size_ = 0;
};

}  // namespace grid::laz
