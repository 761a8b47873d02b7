#include "io/unpack.hpp"

#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>

#include <algorithm>
#include <span>

#include "core/text.hpp"

namespace grid {
namespace {

constexpr size_t kPackedPiece = 1 << 16;

class Unpacker : public Input::Source {
 public:
  Unpacker(Input packed, std::string_view kind) : packed_(std::move(packed)), kind_(kind) {}

  size_t read_some(char* buffer, size_t count) final {
    const size_t room = std::min<size_t>(count, 1 << 30);
    std::span<char> out(buffer, room);
    while (out.size() == room) {
      if (in_.empty()) {
        piece_ = packed_.read(kPackedPiece);
        in_ = piece_;
      }
      const bool exhausted = in_.empty();
      if (exhausted && state_ == State::Ended) return 0;
      state_ = decode(in_, out);
      if (state_ == State::Damaged) fail("{}: the {} data are damaged", packed_.name(), kind_);
      if (exhausted && state_ == State::Going && out.size() == room)
        fail("{}: the {} data end early; the file is cut short", packed_.name(), kind_);
    }
    return room - out.size();
  }
  double fraction() const final { return packed_.fraction(); }

 protected:
  enum class State { Going, Ended, Damaged };

  /// Shortens both spans by what it used. `in` is empty only at the end of the file.
  virtual State decode(std::span<char>& in, std::span<char>& out) = 0;

  /// One call of a library whose stream has zlib's four members.
  template <class Stream, class Call>
  static auto step(Stream& stream, std::span<char>& in, std::span<char>& out, Call call) {
    stream.next_in = reinterpret_cast<decltype(stream.next_in)>(in.data());
    stream.avail_in = static_cast<unsigned>(in.size());
    stream.next_out = reinterpret_cast<decltype(stream.next_out)>(out.data());
    stream.avail_out = static_cast<unsigned>(out.size());
    const auto status = call();
    in = in.last(stream.avail_in);
    out = out.last(stream.avail_out);
    return status;
  }

 private:
  Input packed_;
  std::string_view kind_;
  std::string piece_;
  std::span<char> in_;
  State state_ = State::Going;
};

class Gzip final : public Unpacker {
 public:
  explicit Gzip(Input packed) : Unpacker(std::move(packed), "gzip") {
    if (inflateInit2(&stream_, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
  }
  ~Gzip() override { inflateEnd(&stream_); }

 private:
  State decode(std::span<char>& in, std::span<char>& out) override {
    const int status = step(stream_, in, out, [&] { return inflate(&stream_, Z_NO_FLUSH); });
    if (status != Z_STREAM_END) return status == Z_OK || status == Z_BUF_ERROR ? State::Going : State::Damaged;
    inflateReset(&stream_);
    return State::Ended;
  }

  z_stream stream_{};
};

class Bzip2 final : public Unpacker {
 public:
  explicit Bzip2(Input packed) : Unpacker(std::move(packed), "bzip2") { start(); }
  ~Bzip2() override { BZ2_bzDecompressEnd(&stream_); }

 private:
  void start() {
    stream_ = {};
    if (BZ2_bzDecompressInit(&stream_, 0, 0) != BZ_OK) throw std::bad_alloc();
  }
  State decode(std::span<char>& in, std::span<char>& out) override {
    const int status = step(stream_, in, out, [&] { return BZ2_bzDecompress(&stream_); });
    if (status != BZ_STREAM_END) return status == BZ_OK ? State::Going : State::Damaged;
    BZ2_bzDecompressEnd(&stream_);
    start();
    return State::Ended;
  }

  bz_stream stream_{};
};

class Xz final : public Unpacker {
 public:
  explicit Xz(Input packed) : Unpacker(std::move(packed), "xz") {
    constexpr std::uint64_t kMostMemory = 200 << 20;  // three times what `xz -9` needs
    if (lzma_stream_decoder(&stream_, kMostMemory, LZMA_CONCATENATED) != LZMA_OK) throw std::bad_alloc();
  }
  ~Xz() override { lzma_end(&stream_); }

 private:
  State decode(std::span<char>& in, std::span<char>& out) override {
    const lzma_action action = in.empty() ? LZMA_FINISH : LZMA_RUN;
    const lzma_ret status = step(stream_, in, out, [&] { return lzma_code(&stream_, action); });
    if (status == LZMA_MEMLIMIT_ERROR) fail("an xz dictionary is too large; pipe the file in through 'xz -dc'");
    if (status == LZMA_STREAM_END) return State::Ended;
    return status == LZMA_OK || status == LZMA_BUF_ERROR ? State::Going : State::Damaged;
  }

  lzma_stream stream_{};
};

class Zstd final : public Unpacker {
 public:
  explicit Zstd(Input packed) : Unpacker(std::move(packed), "zstd"), stream_(ZSTD_createDStream()) {
    if (!stream_) throw std::bad_alloc();
  }
  ~Zstd() override { ZSTD_freeDStream(stream_); }

 private:
  State decode(std::span<char>& in, std::span<char>& out) override {
    ZSTD_inBuffer from{in.data(), in.size(), 0};
    ZSTD_outBuffer to{out.data(), out.size(), 0};
    const size_t status = ZSTD_decompressStream(stream_, &to, &from);
    in = in.subspan(from.pos);
    out = out.subspan(to.pos);
    return ZSTD_isError(status) != 0 ? State::Damaged : status == 0 ? State::Ended : State::Going;
  }

  ZSTD_DStream* stream_;
};

template <class Kind>
void unpack_as(Input& input) {
  std::string name = input.name();
  auto source = std::make_unique<Kind>(std::move(input));
  input = Input(std::move(name), std::move(source));
}

}  // namespace

void unpack(Input& input) {
  const std::string_view start = input.peek(10);
  if (start.starts_with("\x1F\x8B\x08")) return unpack_as<Gzip>(input);
  if (start.starts_with("BZh") && start.ends_with("1AY&SY")) return unpack_as<Bzip2>(input);
  if (start.starts_with("\xFD\x37zXZ")) return unpack_as<Xz>(input);
  // The second is a skippable frame, with which the parallel compressor begins.
  if (start.starts_with("\x28\xB5\x2F\xFD") || start.starts_with("\x50\x2A\x4D\x18")) unpack_as<Zstd>(input);
}

std::string_view unpacked_name(std::string_view name) {
  const std::string type = extension(name);
  if (type == ".gz" || type == ".bz2" || type == ".xz" || type == ".zst") name.remove_suffix(type.size());
  return name;
}

}  // namespace grid
