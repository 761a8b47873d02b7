#include "io/vicar/parms.hpp"

#include "core/parallel.hpp"
#include "io/output.hpp"

namespace grid {
namespace {

constexpr size_t kEntryHeader = 16;
enum EntryType : std::int8_t { kEnd = -1, kFloat64 = 0, kInt32 = 1, kFloat32 = 2, kStrings = 3 };

}  // namespace

std::vector<Parameter> read_parms(const VicarFile& file) {
  if (file.system().text("TYPE") != "PARMS") fail("{}: it is a VICAR file, but no PARMS dataset", file.name());
  const VicarNumbers formats = file.numbers("");
  const ByteReader stream(file.image(), formats.integers, file.name());
  std::vector<Parameter> parameters;
  for (std::uint64_t place = 0; stream.get<std::int8_t>(place + 12) != kEnd;) {
    const auto type = stream.get<std::int8_t>(place + 12);
    const size_t count = stream.get<std::uint16_t>(place + 8);
    const size_t name_length = stream.get<std::uint8_t>(place + 13);
    const std::string_view values =
        stream.bytes(place + kEntryHeader + name_length, stream.get<std::uint32_t>(place + 4));
    const NumberType stored = type == kInt32     ? NumberType::Int32
                              : type == kFloat32 ? NumberType::Float32
                                                 : NumberType::Float64;
    const size_t size = byte_count(stored);
    if (stream.get<std::int32_t>(place) != 0 || name_length == 0 || type < kFloat64 || type > kStrings ||
        (type != kStrings && values.size() != count * size)) {
      fail("{}: its parameter {} is damaged, or has more than {} values", file.name(), parameters.size() + 1,
           grouped(kMostParameterValues));
    }
    Parameter& parameter =
        parameters.emplace_back(Parameter{upper(stream.text(place + kEntryHeader, name_length))});
    parameter.whole = type == kInt32;
    if (type == kStrings) {
      for (const std::string_view text : split(values, '\0')) {
        if (parameter.strings.size() < count) parameter.strings.emplace_back(text);
      }
    } else {
      for (size_t i = 0; i < count; ++i)
        parameter.numbers.push_back(formats.decode(stored, values.substr(i * size, size), file.name()));
    }
    place += kEntryHeader + name_length + values.size();
  }
  return parameters;
}

void write_parms(const std::string& path, const std::vector<Parameter>& parameters) {
  constexpr auto kOrder = std::endian::little;
  std::string stream;
  const auto add_header = [&](EntryType type, size_t count, size_t name_length) {
    append_number<std::int32_t>(stream, 0, kOrder);
    append_number(stream, static_cast<std::int32_t>(4 * count), kOrder);
    append_number(stream, static_cast<std::int16_t>(count), kOrder);
    append_number<std::int16_t>(stream, count > 0 ? 4 : 0, kOrder);
    stream += {static_cast<char>(type), static_cast<char>(name_length), '\0', '\0'};
  };
  for (const Parameter& parameter : parameters) {
    if (parameter.numbers.size() > kMostParameterValues)
      fail("{}: {} has too many values for a PARMS dataset", path, parameter.name);
    add_header(parameter.whole ? kInt32 : kFloat32, parameter.numbers.size(), parameter.name.size() + 1);
    stream.append(parameter.name).push_back('\0');
    for (const double number : parameter.numbers) {
      if (!(std::abs(number) < 3.4e38))
        fail("{}: {} does not fit the float32 of a PARMS dataset", path, number);
      if (parameter.whole) {
        append_number(stream, static_cast<std::int32_t>(number), kOrder);
      } else {
        append_number(stream, static_cast<float>(number), kOrder);
      }
    }
  }
  add_header(kEnd, 0, 0);
  stream.resize(round_up(stream.size(), kVicarRecord));
  write_file(path, vicar_label("PARMS", stream.size() / kVicarRecord, 0, "") + stream);
}

}  // namespace grid
