#include "io/input.hpp"

#include <fcntl.h>
#include <iconv.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <utility>

#include "core/text.hpp"
#include "io/unpack.hpp"

namespace grid {

namespace {

constexpr size_t kPiece = 1 << 16;

class FileSource final : public Input::Source {
 public:
  FileSource(int descriptor, std::string name, std::uint64_t size)
      : descriptor_(descriptor), name_(std::move(name)), size_(size) {}
  ~FileSource() override {
    if (descriptor_ != STDIN_FILENO) close(descriptor_);
  }

  size_t read_some(char* buffer, size_t count) override {
    ssize_t got = 0;
    while ((got = ::read(descriptor_, buffer, count)) < 0) {
      if (errno != EINTR) fail("{}: cannot read it: {}", name_, std::strerror(errno));
    }
    if (got == 0 && size_ > 0) check_whole();
    done_ += static_cast<std::uint64_t>(got);
    return static_cast<size_t>(got);
  }
  double fraction() const override {
    return size_ > 0 ? static_cast<double>(done_) / static_cast<double>(size_) : 0;
  }

 private:
  void check_whole() const {
    struct stat status {};
    if (fstat(descriptor_, &status) != 0 || static_cast<std::uint64_t>(status.st_size) >= size_) return;
    fail("{}: it shrank from {} to {} bytes while it was read; run again when it has been written", name_,
         grouped(size_), grouped(static_cast<std::uint64_t>(status.st_size)));
  }

  int descriptor_;
  std::string name_;
  std::uint64_t size_;
  std::uint64_t done_ = 0;
};

class TranscodingSource final : public Input::Source {
 public:
  TranscodingSource(Input coded, std::string encoding)
      : coded_(std::move(coded)),
        encoding_(std::move(encoding)),
        converter_(iconv_open("UTF-8", encoding_.c_str())) {
    if (reinterpret_cast<std::intptr_t>(converter_) == -1) {
      fail_usage("--encoding: '{}' is unknown; try utf-8, utf-16, latin1 or cp1252", printable(encoding_));
    }
  }
  ~TranscodingSource() override { iconv_close(converter_); }

  size_t read_some(char* buffer, size_t count) override {
    while (decoded_used_ == decoded_.size()) {
      const std::string piece = coded_.read(kPiece);
      if (piece.empty() && rest_.empty()) return 0;
      rest_ += piece;
      decoded_.resize(4 * rest_.size());
      char* in = rest_.data();
      char* out = decoded_.data();
      size_t in_left = rest_.size();
      size_t out_left = decoded_.size();
      const bool stuck = iconv(converter_, &in, &in_left, &out, &out_left) == SIZE_MAX && errno == EILSEQ;
      if (stuck || piece.empty()) {
        fail("{}: it is not valid {} text; name its encoding with --encoding", coded_.name(), encoding_);
      }
      rest_.erase(0, rest_.size() - in_left);
      decoded_.resize(decoded_.size() - out_left);
      decoded_used_ = 0;
    }
    const size_t given = decoded_.copy(buffer, count, decoded_used_);
    decoded_used_ += given;
    return given;
  }
  double fraction() const override { return coded_.fraction(); }

 private:
  Input coded_;
  std::string encoding_;
  iconv_t converter_;
  std::string rest_;
  std::string decoded_;
  size_t decoded_used_ = 0;
};

/// UTF-16 without a mark shows in the zero half of every ASCII character.
std::string marked_encoding(std::string_view start) {
  using namespace std::string_view_literals;
  if (start.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (start.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (start.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (start.starts_with("\xFE\xFF")) return "UTF-16BE";
  std::array<size_t, 2> ascii{};
  for (size_t i = 0; i < start.size(); ++i) {
    const char other = (i ^ 1) < start.size() ? start[i ^ 1] : '\0';
    ascii[i % 2] += start[i] == 0 && (other >= ' ' || is_space(other)) ? 1 : 0;
  }
  if (start.size() < 8 || std::max(ascii[0], ascii[1]) * 5 < start.size() * 2) return "";
  return ascii[1] > ascii[0] ? "UTF-16LE" : "UTF-16BE";
}

}  // namespace

Input::Input(std::string name, std::unique_ptr<Source> source)
    : name_(std::move(name)), source_(std::move(source)) {}
Input::Input(Input&&) noexcept = default;
Input& Input::operator=(Input&&) noexcept = default;
Input::~Input() = default;

Input Input::open_raw(const std::string& path, std::uint64_t offset) {
  const std::string name = path == "-" ? "standard input" : path;
  const int descriptor = path == "-" ? STDIN_FILENO : ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) fail("{}: cannot open it: {}", name, std::strerror(errno));
  struct stat status {};
  const bool regular = fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode);
  const auto size = static_cast<std::uint64_t>(regular ? status.st_size : 0);
  Input input(name, std::make_unique<FileSource>(descriptor, name, size));
  if (offset > 0 && lseek(descriptor, static_cast<off_t>(offset), SEEK_SET) < 0) {
    fail("{}: cannot go to byte {}: {}", name, offset, std::strerror(errno));
  }
  if (regular && path != "-") input.path_ = path;
  if (regular) input.size_ = size;
  return input;
}

Input Input::open(const std::string& path) {
  Input input = open_raw(path);
  unpack(input);
  return input;
}

Input Input::from_memory(std::string name, std::string bytes) {
  Input input(std::move(name), nullptr);
  input.size_ = bytes.size();
  input.ahead_ = std::move(bytes);
  return input;
}

double Input::fraction() const {
  return source_ ? std::min(source_->fraction(), 1.0) : 0;
}

std::string_view Input::peek(size_t count) {
  while (source_ && ahead_.size() - ahead_used_ < count) {
    ahead_.erase(0, std::exchange(ahead_used_, 0));
    const size_t held = ahead_.size();
    ahead_.resize(held + kPiece);
    ahead_.resize(held + source_->read_some(ahead_.data() + held, kPiece));
    if (ahead_.size() == held) source_.reset();
  }
  return std::string_view(ahead_).substr(ahead_used_, count);
}

size_t Input::read(char* buffer, size_t count) {
  size_t done = ahead_.copy(buffer, count, ahead_used_);
  ahead_used_ += done;
  while (source_ && done < count) {
    const size_t got = source_->read_some(buffer + done, count - done);
    if (got == 0) source_.reset();
    done += got;
  }
  return done;
}

std::string Input::read(std::uint64_t count) {
  std::string bytes;
  while (bytes.size() < count) {
    const size_t held = bytes.size();
    const size_t step = std::min<std::uint64_t>(count - held, std::max(held, kPiece));
    bytes.resize(held + step);
    bytes.resize(held + read(bytes.data() + held, step));
    if (bytes.size() < held + step) break;
  }
  return bytes;
}

std::string Input::read_exactly(std::uint64_t count, std::string_view what) {
  std::string bytes = read(count);
  if (bytes.size() < count) {
    fail("{}: it ends within {} ({} of {} bytes); the file is cut short", name_, what, grouped(bytes.size()),
         grouped(count));
  }
  return bytes;
}

void Input::transcode(const std::string& encoding) {
  std::string name = name_;
  auto source = std::make_unique<TranscodingSource>(std::move(*this), encoding);
  *this = Input(std::move(name), std::move(source));
}

std::string decode_text(Input& input, const std::string& encoding) {
  std::string used = marked_encoding(input.peek(256));
  if (used.empty() && !input.peek(3).starts_with("\xEF\xBB\xBF")) {
    used = lower(encoding) == "latin-1" ? "latin1" : encoding;
  }
  if (!used.empty()) input.transcode(used);
  while (input.peek(3) == "\xEF\xBB\xBF") input.read(3);
  return used;
}

std::string shell_path(const std::string& path) {
  return shell_word(path.starts_with('-') && path != "-" ? "./" + path : path);
}

std::string as_utf8(std::string_view text) {
  if (is_utf8(text)) return std::string(text);
  std::string coded(text);
  std::ranges::replace_if(
      coded, [](char c) { return std::string_view("\x81\x8D\x8F\x90\x9D").find(c) != std::string_view::npos; },
      '?');
  Input input = Input::from_memory("text", std::move(coded));
  input.transcode("CP1252");
  return input.read_rest();
}

std::u32string code_points(std::string_view text) {
  std::u32string points;
  for (const char c : as_utf8(text)) {
    const auto byte = static_cast<unsigned char>(c);
    const int marks = std::countl_one(byte);
    const char32_t bits = byte & 0x7FU >> marks;
    if (marks == 1) {
      points.back() = points.back() << 6 | bits;
    } else {
      points.push_back(bits);
    }
  }
  return points;
}

}  // namespace grid
