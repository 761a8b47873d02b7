// SEG-Y revisions 0, 1 and 2, in either byte order. Places in headers count from 1, as in the standard.
#include <cmath>

#include "core/box.hpp"
#include "io/bytes.hpp"
#include "io/seismic/traces.hpp"

namespace grid {
namespace {

constexpr size_t kTextHeader = 3200;
constexpr int kIbmFloat = 1;

std::optional<NumberType> sample_type(int format) {
  using enum NumberType;
  const std::map<int, NumberType> types{{kIbmFloat, UInt32}, {2, Int32},   {3, Int16}, {5, Float32},
                                        {6, Float64},        {8, Int8},    {9, Int64}, {10, UInt32},
                                        {11, UInt16},        {12, UInt64}, {16, UInt8}};
  return types.contains(format) ? std::optional(types.at(format)) : std::nullopt;
}

double from_ibm(std::uint32_t bits) {
  const double size = std::ldexp(bits & 0xFFFFFF, 4 * (static_cast<int>(bits >> 24 & 0x7F) - 64) - 24);
  return bits >> 31 != 0 ? -size : size;
}

/// "((SEG: EndText))", in ASCII or EBCDIC and in any case, closes a variable number of text headers.
bool ends_texts(std::string text) {
  for (char& c : text) {
    const auto code = static_cast<unsigned char>(c) & 0xBF;
    if (code >= 0x81 && code <= 0xA9)
      c = static_cast<char>('a' + (code <= 0x89   ? code - 0x81
                                   : code <= 0x99 ? code - 0x91 + 9
                                                  : code - 0xA2 + 18));
  }
  return lower(text).find("endtext") != std::string::npos;
}

double last_time(const TimeAxis& time) {
  return time.first + time.step * static_cast<double>(time.count - 1);
}

/// Puts traces with times of their own on one axis that covers all. Their ends are held, as those of picks are.
void align(Traces& traces, const std::vector<TimeAxis>& axes, const std::string& file) {
  TimeAxis& common = traces.time = axes[0];
  const auto is_common = [&](const TimeAxis& own) {
    return own.count == common.count && own.step == common.step && own.first == common.first;
  };
  if (std::ranges::all_of(axes, is_common)) return;
  double last = -kInfinity;
  for (const TimeAxis& own : axes) {
    common.first = std::min(common.first, own.first);
    common.step = std::min(common.step, own.step);
    last = std::max(last, last_time(own));
  }
  const double count = std::ceil((last - common.first) / common.step - 1e-9) + 1;
  if (!(count <= kMostSamples) ||
      count * static_cast<double>(axes.size()) > 100 * static_cast<double>(traces.samples.size()) + 1e6) {
    fail(
        "{}: its traces' times run from {} to {} ms, too far apart for one cube; check their delays (byte 109)",
        file, common.first, last);
  }
  common.count = static_cast<size_t>(count);
  Array<float> aligned;
  const float* samples = traces.samples.data();
  for (const TimeAxis& own : axes) {
    for (size_t j = 0; j < common.count; ++j) {
      const double place =
          std::clamp((common.first + common.step * static_cast<double>(j) - own.first) / own.step, 0.0,
                     static_cast<double>(own.count - 1));
      const auto before = static_cast<size_t>(place);
      aligned.push_back(std::lerp(samples[before], samples[std::min(before + 1, own.count - 1)],
                                  static_cast<float>(place - std::floor(place))));
    }
    samples += own.count;
  }
  traces.samples = std::move(aligned);
}

class SegyReader {
 public:
  explicit SegyReader(Input& input) : input_(input), name_(input.name()), header_(input.read(kSegyFileHeader)) {
    if (header_.size() < kSegyFileHeader) header_.assign(kSegyFileHeader, '\0');  // of no format
    if (field<std::uint32_t>(header_, 3297) == 0x02010403)
      fail("{}: its bytes are swapped in pairs, which is not supported; convert it to big-endian SEG-Y", name_);
    if (field<std::uint16_t>(header_, 3225) > 255) order_ = std::endian::little;
    format_ = field<std::uint16_t>(header_, 3225);
    if (!sample_type(format_)) {
      fail(
          "{}: it is neither text with picks, USP traces, nor SEG-Y with samples of format 1, 2, 3, 5, 6, 8 to "
          "12 or 16",
          name_);
    }
    revision_ = header_[3500] == 2 ? 2 : field<std::uint16_t>(header_, 3501) != 0 ? 1 : 0;
    fixed_length_ = revision_ == 0 || field<std::uint16_t>(header_, 3503) != 0;
    time_ = {field<std::uint16_t>(header_, 3221), field<std::uint16_t>(header_, 3217) / 1000.0};
    if (revision_ == 2) read_extensions();
    if (revision_ > 0 || has_texts_all_the_same()) skip_texts();
  }

  Traces read(const CdpNumbering& cdps) {
    Traces traces{.format = "SEG-Y traces"};
    std::vector<TimeAxis> axes;
    const NumberType type = *sample_type(format_);
    for (size_t number = 1; has_trace(number); ++number) {
      const std::string what = fmt::format("trace {}", number);
      const std::string header = input_.read_exactly(kSegyTraceHeader, what);
      const TimeAxis time = time_of(header, read_extra_headers(what), number);
      const std::string bytes = input_.read_exactly(time.count * byte_count(type), what);
      constexpr int kDead = 2;
      constexpr int kDummy = 3;
      if (const int kind = field<std::int16_t>(header, 29); kind == kDead || kind == kDummy) continue;
      const Bin bin{static_cast<double>(field<std::int32_t>(header, 189)),
                    static_cast<double>(field<std::int32_t>(header, 193))};
      const auto cdp = field<std::int32_t>(header, 21);
      const bool unplaced = bin.line == 0 && bin.depth_point == 0 && (cdps.per_line || number > 1);
      traces.bins.push_back(unplaced && cdp != 0 ? cdps.bin_of(cdp, name_) : bin);
      axes.push_back(time);
      const ByteReader samples(bytes, order_, name_);
      for (size_t place = 0; place < bytes.size(); place += byte_count(type)) {
        const double value =
            format_ == kIbmFloat ? from_ibm(samples.get<std::uint32_t>(place)) : samples.number(type, place);
        traces.samples.push_back(static_cast<float>(std::abs(value) <= 3.4e38 ? value : kNaN));
      }
    }
    if (!axes.empty()) align(traces, axes, name_);
    check_traces(traces, name_);
    return traces;
  }

 private:
  template <class T>
  T field(const std::string& header, size_t place) const {
    return ByteReader(header, order_, name_).get<T>(place - 1);
  }

  void read_extensions() {
    if (const auto count = field<std::uint32_t>(header_, 3269)) time_.count = count;
    if (const auto interval = field<double>(header_, 3273); interval != 0) time_.step = interval / 1000;
    // Revision 2.0 has 32 bits here; 2.1 gives the second half to the survey's type.
    // segyio writes 16 bits in both, which read as a multiple of 65,536 that no file means.
    extra_headers_ = field<std::uint32_t>(header_, 3507);
    if (header_[3501] != 0 || extra_headers_ > UINT16_MAX) extra_headers_ = field<std::uint16_t>(header_, 3507);
    stated_traces_ = field<std::uint64_t>(header_, 3513);
    first_trace_ = field<std::uint64_t>(header_, 3521);
    trailers_ = field<std::int32_t>(header_, 3529);
    if ((trailers_ < 0 && stated_traces_ == 0) || trailers_ > 10'000)
      fail("{}: its header does not tell where the traces end and the trailer begins; remove the trailer",
           name_);
  }

  /// Revision 0 leaves the count of extended text headers unassigned, so it may be rubbish; but segyio uses it.
  /// The file's length tells or, failing that, whether what follows is text or empty, as no trace header is.
  bool has_texts_all_the_same() {
    const auto count = field<std::int16_t>(header_, 3505);
    if (count <= 0) return false;
    const std::uint64_t trace = kSegyTraceHeader + time_.count * byte_count(*sample_type(format_));
    const auto fits = [&](std::uint64_t start) {
      return input_.size() && *input_.size() > start && (*input_.size() - start) % trace == 0;
    };
    const bool fits_with = fits(kSegyFileHeader + kTextHeader * static_cast<size_t>(count));
    if (fits_with != fits(kSegyFileHeader)) return fits_with;
    const std::string_view next = input_.peek(kTextHeader);
    return next.find_first_not_of('\0') == std::string_view::npos || next.find('\0') >= 40;
  }

  void skip_texts() {
    constexpr std::string_view kWhat = "its extended text headers";
    const auto count = field<std::int16_t>(header_, 3505);
    if (first_trace_ >= kSegyFileHeader) {
      input_.read_exactly(first_trace_ - kSegyFileHeader, kWhat);
    } else if (count >= 0) {
      input_.read_exactly(kTextHeader * static_cast<size_t>(count), kWhat);
    } else {
      while (!ends_texts(input_.read_exactly(kTextHeader, kWhat))) {
      }
    }
  }

  bool has_trace(size_t number) {
    if (trailers_ < 0) return number <= stated_traces_;
    const size_t trailer = kTextHeader * static_cast<size_t>(trailers_);
    return input_.peek(trailer + 1).size() > trailer || number <= stated_traces_;
  }

  /// Returns the first, or "".
  std::string read_extra_headers(const std::string& what) {
    if (extra_headers_ == 0) return "";
    std::string first = input_.read_exactly(kSegyTraceHeader, what);
    const std::uint64_t own = fixed_length_ ? 0 : field<std::uint16_t>(first, 157);
    input_.read_exactly(kSegyTraceHeader * ((own > 0 ? own : extra_headers_) - 1), what);
    return first;
  }

  TimeAxis time_of(const std::string& header, const std::string& extra, size_t number) {
    TimeAxis own{field<std::uint16_t>(header, 115), field<std::uint16_t>(header, 117) / 1000.0};
    if (!extra.empty() && !fixed_length_) {
      if (const auto count = field<std::uint32_t>(extra, 137)) own.count = count;
      if (const auto interval = field<double>(extra, 145); interval != 0) own.step = interval / 1000;
    }
    if (time_.count == 0) time_.count = own.count;
    if (time_.step == 0) time_.step = own.step;
    TimeAxis time = time_;
    if (!fixed_length_ && own.count > 0) time.count = own.count;
    if (!fixed_length_ && own.step != 0) time.step = own.step;
    if (time.count == 0 || time.count > kMostSamples || !(time.step > 1e-9 && time.step < 1e9))
      fail("{}: its SEG-Y headers give no sample count or interval for trace {}", name_, number);
    const double scalar = revision_ > 0 ? field<std::int16_t>(header, 215) : 0;
    time.first = field<std::int16_t>(header, 109);
    if (scalar != 0) time.first = scalar > 0 ? time.first * scalar : time.first / -scalar;
    return time;
  }

  Input& input_;
  const std::string& name_;
  std::string header_;
  std::endian order_ = std::endian::big;
  int format_ = 0;
  int revision_ = 0;
  bool fixed_length_ = true;
  TimeAxis time_;
  std::uint64_t extra_headers_ = 0;
  std::uint64_t stated_traces_ = 0;
  std::uint64_t first_trace_ = 0;
  std::int32_t trailers_ = 0;
};

}  // namespace

Traces read_segy(Input& input, const CdpNumbering& cdps) {
  return SegyReader(input).read(cdps);
}

}  // namespace grid
