#include "io/las.hpp"

#include <bitset>
#include <cmath>
#include <utility>

#include "core/parallel.hpp"
#include "io/bytes.hpp"
#include "io/las_crs.hpp"
#include "io/laz.hpp"
#include "io/laz/reader.hpp"

namespace grid {
namespace {

constexpr auto kOrder = std::endian::little;
constexpr size_t kShortestHeader = 227;
constexpr size_t kLongestHeader = 375;
constexpr std::array<size_t, 11> kRecordLengths{20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67};

/// A field of the point record: `(stored >> shift & mask) * scale + offset`.
struct Attribute {
  std::string name;
  size_t place = 0;
  NumberType type = NumberType::UInt8;
  double scale = 1;
  double offset = 0;
  unsigned shift = 0;
  unsigned mask = 0;
  double nodata = kNaN;  ///< As stored.

  unsigned bits(const ByteReader& records, size_t start) const {
    return records.get<std::uint8_t>(start + place) >> shift & mask;
  }
};

struct VariableRecords {
  ProjectionRecords projection;
  std::string extra_bytes;

  std::string* slot(std::string_view user, std::uint16_t id) {
    if (user == "LASF_Spec" && id == 4) return &extra_bytes;
    if (user != "LASF_Projection" && user != "liblas") return nullptr;
    auto& [wkt, keys, doubles, ascii] = projection;
    return id == 2112 ? &wkt : id == 34735 ? &keys : id == 34736 ? &doubles : id == 34737 ? &ascii : nullptr;
  }
};

class LasTable final : public Table {
 public:
  LasTable(Input input, const ReadSettings& settings, std::unique_ptr<ScratchFolder> unpacked)
      : unpacked_(std::move(unpacked)), input_(std::move(input)) {
    const std::string bytes(input_.peek(kLongestHeader));
    if (bytes.size() < kShortestHeader)
      fail("{}: it ends within its LAS header; the file is cut short", name());
    const ByteReader header(bytes, kOrder, name());
    const unsigned major = header.get<std::uint8_t>(24);
    const unsigned minor = header.get<std::uint8_t>(25);
    const size_t header_size = header.get<std::uint16_t>(94);
    const size_t points_start = header.get<std::uint32_t>(96);
    const bool compressed = (header.get<std::uint8_t>(104) & 0xC0) != 0;
    format_ = header.get<std::uint8_t>(104) & 63;
    record_length_ = header.get<std::uint16_t>(105);
    if (major != 1 || minor > 5)
      fail("{}: LAS {}.{} is not known; versions 1.0 to 1.5 are", name(), major, minor);
    if (format_ >= kRecordLengths.size() || record_length_ < kRecordLengths[format_] ||
        header_size < kShortestHeader || points_start < header_size) {
      fail("{}: its LAS header is damaged (point format {}, records of {} bytes from byte {})", name(), format_,
           record_length_, points_start);
    }
    const bool extended = minor >= 4 && header_size >= kLongestHeader;
    settle_count(header.get<std::uint32_t>(107), extended ? header.get<std::uint64_t>(247) : 0, compressed,
                 points_start);
    if (const auto size = input_.size(); size && compressed) {
      schema_.expected_rows = std::min(count_, *size);
    } else if (size) {
      const std::uint64_t room = (*size - std::min<std::uint64_t>(*size, points_start)) / record_length_;
      if (count_ > room)
        fail("{}: its header promises {}, but it holds {}; the file is cut short", name(),
             counted(count_, "point"), grouped(room));
      schema_.expected_rows = count_;
    }
    const std::uint64_t end = end_of_points(header, minor, header_size);
    room_ = end - std::min<std::uint64_t>(end, points_start);
    describe_attributes(header);
    add_flags();
    keeps_all_ = settings.keeps_rows;
    if (!settings.classes) classes_.set().reset(7).reset(18);
    for (const size_t code : *settings.classes) classes_.set(code);
    return_ = settings.las_return->number;

    const std::string preamble = input_.read_exactly(points_start, "its variable-length records");
    VariableRecords records =
        variable_records({preamble, kOrder, name()}, header_size, header.get<std::uint32_t>(100));
    if (extended && input_.is_plain_file()) add_extended_records(header, records);
    add_extra_bytes({records.extra_bytes, kOrder, name()});
    for (const Attribute& attribute : attributes_) schema_.columns.push_back({attribute.name});
    schema_.columns[0].role = Role::X;
    schema_.columns[1].role = Role::Y;
    schema_.value = kZ;
    schema_.value_is_height = true;
    read_las_crs(records.projection, (header.get<std::uint16_t>(6) & 16) != 0, header.get<double>(179), name(),
                 schema_);
    points_start_ = points_start;
    for (size_t a = 0; a < 2; ++a) {
      const double rounding = 2 * std::abs(attributes_[a].scale);
      stated_box_.hi[a] = header.get<double>(179 + 16 * a) + rounding;
      stated_box_.lo[a] = header.get<double>(187 + 16 * a) - rounding;
    }
    if (compressed) packed_.emplace(input_, preamble);
    const char* kind = !packed_ ? "LAS" : packed_->layout().copc.empty() ? "LAZ" : "COPC";
    schema_.format = fmt::format("{} 1.{}, point format {}", kind, minor, format_);
    schema_.row_word = "point";
  }

  bool narrow_to(const Box& box) override {
    needed_ = Box{{box.lo[0], box.lo[1], -kInfinity}, {box.hi[0], box.hi[1], kInfinity}};
    return stated_box_.touches(*needed_) || !stated_box_is_credible();
  }

  bool take_share(const Share& share) override {
    if (packed_ ? packed_->chunks().empty() : !input_.is_plain_file()) return false;
    share_ = share;
    return true;
  }

  void read(std::span<const WantedColumn> wanted, const RowSink& sink) override {
    ClassCounts present{};
    const auto deliver = [&](Batch& batch) {
      for (size_t c = 0; c < present.size(); ++c) present[c] += batch.present[c];
      sink(batch.rows);
    };
    if (packed_) {
      read_packed(wanted, deliver);
    } else {
      read_plain(wanted, deliver);
    }
    if (share_.count > 1) return;
    std::vector<std::string> classes;
    for (size_t c = 0; c < present.size(); ++c) {
      if (present[c] > 0) classes.push_back(fmt::format("{} ({})", c, counted(present[c], "point")));
    }
    schema_.format += ", classes " + (classes.empty() ? "none" : join(classes));
  }

 private:
  enum Place : size_t { kZ = 2, kClass = 4, kReturn = 5, kReturns = 6 };

  using ClassCounts = std::array<std::uint64_t, 256>;
  struct Batch {
    Rows rows;
    ClassCounts present{};
  };
  using BatchSink = std::function<void(Batch&)>;

  const std::string& name() const { return input_.name(); }

  /// The first and the end of those among `count` items that are the share's.
  std::pair<std::uint64_t, std::uint64_t> shared(std::uint64_t count) const {
    return {count * share_.index / share_.count, count * (share_.index + 1) / share_.count};
  }

  /// Some writers leave the header's bounds blank or stale, so the points that are at hand must agree: the
  /// first, which even LAZ stores as it is, and of plain LAS the last too.
  bool stated_box_is_credible() const {
    if (count_ == 0 || !input_.is_plain_file()) return false;
    const auto holds_point_at = [&](std::uint64_t place) {
      const std::string bytes = Input::open_raw(input_.path(), place).read(8);
      if (bytes.size() < 8) return false;
      Vec point{};
      for (size_t a = 0; a < 2; ++a) {
        point[a] = ByteReader(bytes, kOrder, name()).get<std::int32_t>(4 * a) * attributes_[a].scale +
                   attributes_[a].offset;
      }
      return stated_box_.contains({point, point});
    };
    if (packed_) return !packed_->chunks().empty() && holds_point_at(packed_->chunks().front().position);
    return holds_point_at(points_start_) && holds_point_at(points_start_ + (count_ - 1) * record_length_);
  }

  void read_plain(std::span<const WantedColumn> wanted, const BatchSink& deliver) {
    const size_t step = (size_t{1} << 20) / record_length_;
    const auto [start, end] = share_.count > 1 ? shared(count_) : std::pair(std::uint64_t{0}, count_);
    if (start > 0) {
      Input rest = Input::open_raw(input_.path(), points_start_ + start * record_length_);
      rest.rename(name());
      input_ = std::move(rest);
    }
    struct Slot {
      Array<char> bytes;
      std::uint64_t first = 0;
      Batch batch;
    };
    std::array<Slot, 3> slots;  // delivering is the slowest step, so more would only wait
    std::uint64_t next = start;
    run_pipeline(
        slots.size(),
        [&, last = end](size_t s) {
          if (next >= last) return false;
          Array<char>& bytes = slots[s].bytes;
          bytes.resize(std::min<std::uint64_t>(step, last - next) * record_length_);
          if (input_.read(bytes.data(), bytes.size()) < bytes.size())
            fail("{}: it ends before its {}; the file is cut short", name(), counted(count_, "point"));
          slots[s].first = std::exchange(next, next + step);
          return true;
        },
        [&](size_t s) {
          convert({slots[s].bytes.data(), slots[s].bytes.size()}, slots[s].first, wanted, slots[s].batch);
        },
        [&](size_t s) { deliver(slots[s].batch); });
    if (end == count_) check_count();
  }

  void read_packed(std::span<const WantedColumn> wanted, const BatchSink& deliver) {
    laz::Selection selection{.fields = {{withheld_.place, 1}, {attributes_[kClass].place, 1}}, .box = needed_};
    if (share_.count > 1)
      std::tie(selection.first_chunk, selection.end_chunk) = shared(packed_->chunks().size());
    for (const WantedColumn& column : wanted) {
      const Attribute& attribute = attributes_[column.index];
      selection.fields.push_back({attribute.place, byte_count(attribute.type)});
    }
    std::vector<Batch> batches(pipeline_slots());
    packed_->read(
        selection, [&](const laz::Batch& decoded) { deliver(batches[decoded.slot]); },
        [&](const laz::Batch& decoded) {
          convert(decoded.records, decoded.first_point, wanted, batches[decoded.slot]);
        });
    schema_.warnings.insert(schema_.warnings.end(), packed_->warnings().begin(), packed_->warnings().end());
  }

  /// `first` counts the records before these.
  void convert(std::string_view bytes, std::uint64_t first, std::span<const WantedColumn> wanted,
               Batch& batch) const {
    const ByteReader records(bytes, kOrder, name());
    const size_t count = bytes.size() / record_length_;
    Rows& rows = batch.rows;
    batch.present = {};
    rows.offsets.clear();
    for (std::uint32_t i = 0; i < count; ++i) {
      ++batch.present[attributes_[kClass].bits(records, i * record_length_)];
      if (keeps_all_ || passes(records, i * record_length_)) rows.offsets.push_back(i);
    }
    rows.columns.resize(wanted.size());
    for (size_t w = 0; w < wanted.size(); ++w) {
      const Attribute a = attributes_[wanted[w].index];
      rows.columns[w].resize(rows.offsets.size());
      for (size_t i = 0; i < rows.offsets.size(); ++i) {
        const size_t start = rows.offsets[i] * record_length_;
        const double stored = a.mask != 0 ? a.bits(records, start) : records.number(a.type, start + a.place);
        rows.columns[w][i] = stored == a.nodata ? kNaN : stored * a.scale + a.offset;
      }
    }
    rows.first_number = first + 1;
    rows.filtered = count - rows.size();
    rows.fraction = static_cast<double>(first + count) / static_cast<double>(count_);
  }

  void describe_attributes(const ByteReader& header) {
    const bool modern = format_ >= 6;
    for (size_t a = 0; a < 3; ++a) {
      attributes_.push_back({std::array{"x", "y", "z"}[a], 4 * a, NumberType::Int32,
                             header.get<double>(131 + 8 * a), header.get<double>(155 + 8 * a)});
      if (attributes_[a].scale == 0 || !std::isfinite(attributes_[a].scale * 0x1p32 + attributes_[a].offset)) {
        fail("{}: its LAS header has an impossible scale or offset for {}", name(), attributes_[a].name);
      }
    }
    attributes_.insert(
        attributes_.end(),
        {{"intensity", 12, NumberType::UInt16},
         {.name = "classification", .place = modern ? 16U : 15U, .mask = modern ? 255U : 31U},
         {.name = "return_number", .place = 14, .mask = modern ? 15U : 7U},
         {.name = "number_of_returns", .place = 14, .shift = modern ? 4U : 3U, .mask = modern ? 15U : 7U},
         modern ? Attribute{"scan_angle", 18, NumberType::Int16, 0.006}
                : Attribute{"scan_angle", 16, NumberType::Int8},
         {"user_data", 17},
         {"point_source_id", modern ? 20U : 18U, NumberType::UInt16}});
    if (format_ != 0 && format_ != 2)
      attributes_.push_back({"gps_time", modern ? 22U : 20U, NumberType::Float64});
    constexpr std::array<size_t, 11> kColourPlaces{0, 0, 20, 28, 0, 28, 0, 30, 30, 0, 30};
    for (size_t c = 0; kColourPlaces[format_] > 0 && c < (format_ >= 8 ? 4 : 3); ++c) {
      attributes_.push_back(
          {std::array{"red", "green", "blue", "nir"}[c], kColourPlaces[format_] + 2 * c, NumberType::UInt16});
    }
    withheld_ = {.name = "withheld", .place = 15, .shift = modern ? 2U : 7U, .mask = 1};
  }

  bool passes(const ByteReader& records, size_t start) const {
    if (!classes_[attributes_[kClass].bits(records, start)] || withheld_.bits(records, start) != 0)
      return false;
    if (return_ == 0) return true;
    const unsigned number = std::max(attributes_[kReturn].bits(records, start), 1U);
    return return_ == LasReturn::kLast ? number >= attributes_[kReturns].bits(records, start)
                                       : number == return_;
  }

  static VariableRecords variable_records(const ByteReader& preamble, size_t place, size_t count) {
    constexpr size_t kRecordHeader = 54;
    VariableRecords records;
    for (; count > 0 && place + kRecordHeader <= preamble.size(); --count) {
      const std::string_view content =
          preamble.bytes(place + kRecordHeader, preamble.get<std::uint16_t>(place + 20));
      if (auto* slot = records.slot(preamble.text(place + 2, 16), preamble.get<std::uint16_t>(place + 18)))
        *slot = content;
      place += kRecordHeader + content.size();
    }
    return records;
  }

  /// Where the two counts differ the standard prefers the old one. It cannot be right if the file is too short
  /// for it or has over 32 bits of points, and LAZ's chunks go by the new one.
  void settle_count(std::uint64_t legacy, std::uint64_t wide, bool compressed, size_t points_start) {
    count_ = wide > 0 ? wide : legacy;
    if (legacy == 0 || legacy == count_ || wide > UINT32_MAX) return;
    if (!compressed && (legacy < wide || points_start + legacy * record_length_ <= input_.size().value_or(0)))
      count_ = legacy;
    counts_differ_ = true;
    schema_.warnings.push_back(fmt::format(
        "its header counts both {} and {}, and {} are read; mend the count, as with 'lasinfo -repair'",
        grouped(legacy), counted(wide, "point"), grouped(count_)));
  }

  void add_extended_records(const ByteReader& header, VariableRecords& records) const {
    constexpr size_t kRecordHeader = 60;
    auto place = header.get<std::uint64_t>(235);
    for (auto count = header.get<std::uint32_t>(243); count > 0 && place < *input_.size(); --count) {
      Input rest = Input::open_raw(input_.path(), place);
      const std::string bytes = rest.read_exactly(kRecordHeader, "an extended record");
      const ByteReader record(bytes, kOrder, name());
      const auto length = std::min(record.get<std::uint64_t>(20), *input_.size());
      if (auto* slot = records.slot(record.text(2, 16), record.get<std::uint16_t>(18)))
        *slot = rest.read(length);
      place += kRecordHeader + length;
    }
  }

  void add_flags() {
    const bool modern = format_ >= 6;
    const auto add = [&](const char* title, size_t place, unsigned shift, unsigned mask = 1) {
      attributes_.push_back({.name = title, .place = place, .shift = shift, .mask = mask});
    };
    add("synthetic", 15, modern ? 0 : 5);
    add("key_point", 15, modern ? 1 : 6);
    add("scan_direction", modern ? 15 : 14, 6);
    add("edge_of_flight_line", modern ? 15 : 14, 7);
    if (!modern) return;
    add("overlap", 15, 3);
    add("scanner_channel", 15, 4, 3);
  }

  /// Each descriptor gives a type, options, a name, and then a nodata value, limits, a scale and an offset.
  void add_extra_bytes(const ByteReader& descriptors) {
    using enum NumberType;
    constexpr size_t kDescriptor = 192;
    constexpr std::array kTypes{UInt8, Int8, UInt16, Int16, UInt32, Int32, UInt64, Int64, Float32, Float64};
    size_t place = kRecordLengths[format_];
    for (size_t start = 0; start + kDescriptor <= descriptors.size(); start += kDescriptor) {
      const size_t code = descriptors.get<std::uint8_t>(start + 2);
      const size_t options = descriptors.get<std::uint8_t>(start + 3);
      if (code > 30) return;
      if (code == 0) place += options;  // so many bytes of no type
      const size_t parts = (code + 9) / 10;
      for (size_t part = 0; part < parts; ++part) {
        const size_t kind = (code - 1) % 10;
        if (place + byte_count(kTypes[kind]) > record_length_) return;
        const std::string title = printable(as_utf8(trim(descriptors.text(start + 4, 32))));
        Attribute attribute{parts == 1 ? title : fmt::format("{}{}", title, part + 1), place, kTypes[kind]};
        const size_t own = start + 8 * part;
        if ((options & 1) != 0)
          attribute.nodata = descriptors.number(kind >= 8 ? Float64 : kind % 2 == 0 ? UInt64 : Int64, own + 40);
        if ((options & 8) != 0) attribute.scale = descriptors.get<double>(own + 112);
        if ((options & 16) != 0) attribute.offset = descriptors.get<double>(own + 136);
        attributes_.push_back(std::move(attribute));
        place += byte_count(kTypes[kind]);
      }
    }
  }

  /// Where something other than points begins, by the header; UINT64_MAX if nothing follows them.
  static std::uint64_t end_of_points(const ByteReader& header, unsigned minor, size_t header_size) {
    std::uint64_t end = UINT64_MAX;
    if (minor >= 3 && header_size >= 235 && header.get<std::uint64_t>(227) > 0)
      end = header.get<std::uint64_t>(227);
    if (minor >= 4 && header_size >= kLongestHeader && header.get<std::uint32_t>(243) > 0)
      end = std::min(end, header.get<std::uint64_t>(235));
    return end;
  }

  /// A writer that was stopped leaves the count in its header too low.
  void check_count() {
    const std::uint64_t used = saturating_product(count_, record_length_);
    if (counts_differ_ || room_ < used || room_ - used < record_length_) return;
    if (input_.peek(record_length_).find_first_not_of('\0') == std::string_view::npos ||
        input_.peek(record_length_).size() < record_length_)
      return;
    const std::string doubt =
        fmt::format("its header counts {}, but more records follow; mend the count, as with 'lasinfo -repair'",
                    counted(count_, "point"));
    if (count_ == 0) fail("{}: {}", name(), doubt);
    schema_.warnings.push_back(doubt);
  }

  std::unique_ptr<ScratchFolder> unpacked_;
  Input input_;
  std::optional<laz::Reader> packed_;
  size_t format_ = 0;
  size_t record_length_ = 0;
  std::uint64_t count_ = 0;
  std::uint64_t points_start_ = 0;
  Box stated_box_{{0, 0, 0}, {0, 0, 0}};
  std::optional<Box> needed_;
  Share share_;
  std::uint64_t room_ = 0;  ///< The most bytes that points can take.
  bool counts_differ_ = false;
  bool keeps_all_ = false;
  std::vector<Attribute> attributes_;
  Attribute withheld_;
  std::bitset<256> classes_;
  unsigned return_ = 0;
};

bool is_compressed(Input& input) {
  const std::string_view header = input.peek(kShortestHeader);
  return header.size() == kShortestHeader && (header[104] & 0xC0) != 0;
}

/// Whether the coordinate system of a stream can only be in the extended records, which follow the points.
bool states_crs_last(Input& input) {
  const std::string bytes(input.peek(kLongestHeader));
  if (input.is_plain_file() || bytes.size() < kLongestHeader) return false;
  const ByteReader header(bytes, kOrder, input.name());
  const bool has_extended = header.get<std::uint8_t>(25) >= 4 &&
                            header.get<std::uint16_t>(94) >= kLongestHeader &&
                            header.get<std::uint32_t>(243) > 0;
  return has_extended &&
         input.peek(header.get<std::uint32_t>(96)).find("LASF_Projection") == std::string_view::npos;
}

std::string copy_to(Input& input, const ScratchFolder& folder) {
  std::string path = folder.file("points.las");
  Output out(path, "scratch space in " + temporary_folder());
  for (std::string piece; !(piece = input.read(1 << 20)).empty();) out.write(piece);
  out.close();
  return path;
}

}  // namespace

std::unique_ptr<Table> open_las_table(Input input, const ReadSettings& settings) {
  const bool needs_tool = is_compressed(input) && needs_laz_tool(input);
  if (!needs_tool && !states_crs_last(input))
    return std::make_unique<LasTable>(std::move(input), settings, nullptr);
  auto folder = std::make_unique<ScratchFolder>(temporary_folder());
  Input unpacked = Input::open(needs_tool ? unpack_laz(input, *folder) : copy_to(input, *folder));
  unpacked.rename(input.name());
  return std::make_unique<LasTable>(std::move(unpacked), settings, std::move(folder));
}

}  // namespace grid
