#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace grid {

/// Bytes read once, front to back, from a file, standard input or memory. Compression is undone on the way.
class Input {
 public:
  class Source {
   public:
    Source() = default;
    Source(const Source&) = delete;
    Source& operator=(const Source&) = delete;
    virtual ~Source() = default;
    /// At least one byte, or none at the end.
    virtual size_t read_some(char* buffer, size_t count) = 0;
    virtual double fraction() const { return 0; }
  };

  Input(std::string name, std::unique_ptr<Source> source);
  /// "-" is standard input.
  static Input open(const std::string& path);
  /// For raw samples, which may begin with a compressor's mark by chance.
  static Input open_raw(const std::string& path, std::uint64_t offset = 0);
  static Input from_memory(std::string name, std::string bytes);

  Input(Input&&) noexcept;
  Input& operator=(Input&&) noexcept;
  ~Input();

  /// For messages.
  const std::string& name() const { return name_; }
  void rename(std::string name) { name_ = std::move(name); }
  /// Whether these are the bytes of the file `path()`, so that it can be opened again.
  bool is_plain_file() const { return !path_.empty(); }
  const std::string& path() const { return path_; }
  /// The length of a plain file or of memory.
  std::optional<std::uint64_t> size() const { return size_; }
  /// The share that has been read; 0 if the length is unknown.
  double fraction() const;

  /// Up to `count` of the next bytes, left to be read.
  std::string_view peek(size_t count);
  /// Returns fewer than `count` only at the end.
  size_t read(char* buffer, size_t count);
  /// Up to `count` bytes. The string grows with what arrives, so a false count in a header costs nothing.
  std::string read(std::uint64_t count);
  /// Throws DataError if the input ends within `what`.
  std::string read_exactly(std::uint64_t count, std::string_view what);
  std::string read_rest() { return read(UINT64_MAX); }

  /// From here on, gives UTF-8 for text in `encoding`, a name that iconv knows.
  void transcode(const std::string& encoding);

 private:
  std::string name_;
  std::unique_ptr<Source> source_;
  std::string ahead_;
  size_t ahead_used_ = 0;
  std::string path_;
  std::optional<std::uint64_t> size_;
};

/// Prepares text: follows a byte-order mark, UTF-16's zero bytes, or the `encoding` that the user named.
/// Returns the encoding's name, or "" if the bytes pass unchanged.
std::string decode_text(Input& input, const std::string& encoding = "");

/// A file's name as one word of a command, which no program takes for an option.
std::string shell_path(const std::string& path);

/// The characters of `as_utf8(text)`.
std::u32string code_points(std::string_view text);

/// `text` if it is UTF-8, else its reading as Windows-1252, of which Latin-1 is a part.
std::string as_utf8(std::string_view text);

}  // namespace grid
