#include "io/laz.hpp"

#include <gtest/gtest.h>
#include <zlib.h>

#include <filesystem>
#include <fstream>

#include "core/parallel.hpp"
#include "io/bytes.hpp"
#include "io/laz/coordinates.hpp"
#include "io/laz/reader.hpp"
#include "samples.hpp"

namespace grid::test {
namespace {

using laz::load;
using laz::store;
using laz::u32;
using laz::u64;

std::string made(const std::string& name) {
  return TEST_DATA "/laz/" + name;
}

std::string bytes_of(const std::string& path) {
  return Input::open_raw(path).read_rest();
}

Input in_memory(const std::string& bytes) {
  return Input::from_memory("in.laz", bytes);
}

/// Input that has no size and cannot seek.
Input as_stream(const std::string& bytes) {
  const ScratchFolder folder(temporary_folder());
  gzFile file = gzopen(folder.file("in.gz").c_str(), "wb0");
  gzwrite(file, bytes.data(), static_cast<unsigned>(bytes.size()));
  gzclose(file);
  return Input::open(folder.file("in.gz"));
}

std::string sha256(const std::string& bytes) {
  const ScratchFolder folder(temporary_folder());
  write_file(folder.file("records"), bytes);
  const std::unique_ptr<FILE, int (*)(FILE*)> tool(
      popen(("sha256sum < " + shell_word(folder.file("records"))).c_str(), "r"), pclose);
  std::string hash(64, ' ');
  hash.resize(std::fread(hash.data(), 1, hash.size(), tool.get()));
  return hash;
}

struct Decoded {
  std::string records{};
  size_t record_length = 0;
  std::vector<laz::Chunk> chunks{};
  std::vector<std::string> warnings{};
};

Decoded decode(Input input, const laz::Selection& selection = {}) {
  const std::string preamble = input.read_exactly(load<u32>(input.peek(100).data() + 96), "its header");
  laz::Reader reader(input, preamble);
  Decoded result{.record_length = reader.layout().record_length,
                 .chunks = {reader.chunks().begin(), reader.chunks().end()}};
  std::vector<std::string> prepared(pipeline_slots());
  std::optional<u64> next_point;
  const auto deliver = [&](const laz::Batch& batch) {
    EXPECT_EQ(batch.records.size(), batch.count * result.record_length);
    EXPECT_TRUE(selection.box || batch.first_point == next_point.value_or(batch.first_point));
    next_point = batch.first_point + batch.count;
    result.records += prepared.at(batch.slot);
  };
  reader.read(selection, deliver, [&](const laz::Batch& batch) { prepared.at(batch.slot) = batch.records; });
  result.warnings = reader.warnings();
  return result;
}

std::string error_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const DataError& error) {
    return error.what();
  }
  return "";
}

std::string decoding_error(Input input) {
  return error_of([&] { decode(std::move(input)); });
}

testing::AssertionResult mentions(const std::string& text, const std::string& part) {
  return testing::AssertionResult(text.find(part) != std::string::npos)
         << "'" << text << "' for '" << part << "'";
}

template <class T>
std::string edited(std::string bytes, size_t place, T value) {
  store(&bytes.at(place), value);
  return bytes;
}

size_t points_start(const std::string& file) {
  return load<u32>(&file[96]);
}

size_t compression_record(const std::string& file) {
  return file.find("laszip encoded") + 52;
}

class LazSamples : public testing::Test {
 protected:
  void SetUp() override {
    if (!std::getenv("SCATGRID_SAMPLES")) GTEST_SKIP() << "SCATGRID_SAMPLES is not set";
  }
  static std::string sample(const std::string& name) {
    return std::string(std::getenv("SCATGRID_SAMPLES")) + "/datasets/" + name;
  }
};

TEST(Laz, MadeFilesDecodeToTheirHashesFromDiskAndFromAStream) {
  std::ifstream list(made("records.sha256"));
  size_t files = 0;
  for (std::string hash, name; list >> hash >> name; ++files) {
    const Decoded decoded = decode(Input::open(made(name)));
    EXPECT_EQ(sha256(decoded.records), hash) << name;
    EXPECT_TRUE(decoded.warnings.empty()) << name;
    EXPECT_TRUE(decode(as_stream(bytes_of(made(name)))).records == decoded.records) << name;
  }
  EXPECT_EQ(files, 19U);
}

TEST_F(LazSamples, PublicFilesDecodeToTheirHashes) {
  for (const auto& [name, hash] : std::initializer_list<std::pair<std::string, std::string>>{
           {"Topography.laz", "cca7e81193a8c2129bb0bf6a43614f32c64c0b70c263a12ad4383cb93a4d07d6"},
           {"Megaplot.laz", "0ad18422d511acbcf5cb11d0f3fd5ade5f7f818ba1fdb80b6736a8423064665e"},
           {"example.laz", "a5ef6d3419a78e9f5c37f7e1bd374f6934beb883b699422b6551a254c67b0e49"},
           {"plane.laz", "933d0f7f9519699d14522520a7bb36e798bb07b9a7d60aab2a8b7e98a4d94e6b"},
           {"extra.laz", "c98294910637458e4b55447460f2dece893aca5990f4fd5624fec7d570783c31"},
           {"fwf.laz", "92d851c63736d472bd1c7fdc586712cd05adb71074c0d2a2d3c333f9295ec2db"},
           {"1_4_w_evlr.laz", "923571fd0bdbfdc886522adcb5fccaa6462642142937b1a3c490519155d447ba"},
           {"las14_prf6.laz", "481f8ba7bc89d9d87f9fe2624c2a10085132a73a14f46aae53f7ddd152ab064a"},
           {"example.copc.laz", "e7a2feb85b0ff0d6498b922e9d5f12d1e6eec8a6e38e352d253e1af340d51bd2"},
           {"autzen_clip_native.copc.laz", "7ac65a4ee0e592bd4f74b72e46f94c501764716a8b5908b26e6088f669ff8193"},
           {"simple_with_page.copc.laz", "361eda6829430490b1bba3a2665408642d16211f6c349b2f11edf451c8164422"},
           {"las_with_several_extra_byte_bloc.laz",
            "c19b99bc99062598ede4bed3bc6648832211f51b80ac22c8095cb547d8836406"},
           {"fullwave.laz", "b49cab16bf6befbbc8f00653bda3b288883b82c5c6ef91018252210338ab9f02"},
       }) {
    Input input = Input::open(sample("laz/" + name));
    EXPECT_FALSE(needs_laz_tool(input)) << name;
    const Decoded decoded = decode(std::move(input));
    EXPECT_EQ(sha256(decoded.records), hash) << name;
    EXPECT_TRUE(decoded.warnings.empty()) << name;
  }
  const std::string plain = bytes_of(sample("lidar/simple.las"));
  EXPECT_TRUE(decode(Input::open(sample("lidar/simple.laz"))).records == plain.substr(points_start(plain)));
}

TEST_F(LazSamples, LongChunksOfAStreamAreDecodedPieceByPiece) {
  const std::string file = bytes_of(sample("laz/Topography.laz"));
  EXPECT_TRUE(decode(as_stream(file)).records == decode(in_memory(file)).records);
}

TEST_F(LazSamples, TheEarlyCodingIsLeftToATool) {
  Input input = Input::open(sample("laz/simple-laszip-compressor-version-1.2r0.laz"));
  EXPECT_TRUE(needs_laz_tool(input));
  EXPECT_TRUE(mentions(decoding_error(std::move(input)), "compressor 1"));
}

TEST_F(LazSamples, CopcSkipsOnlyNodesThatMissTheBox) {
  const std::string file = bytes_of(sample("laz/simple_with_page.copc.laz"));
  const auto position = [&](const char* record) {
    Vec p;
    for (size_t a = 0; a < 3; ++a)
      p[a] = load<std::int32_t>(record + 4 * a) * load<double>(&file[131 + 8 * a]) +
             load<double>(&file[155 + 8 * a]);
    return p;
  };
  const std::string all = decode(in_memory(file)).records;
  for (size_t place = 0; place < all.size(); place += 36 * 41) {
    const Vec p = position(&all[place]);
    const std::string near = decode(in_memory(file), {.box = Box{p, p}}).records;
    EXPECT_NE(near.find(all.substr(place, 36)), std::string::npos);
    EXPECT_LT(near.size(), all.size() / 4);
  }
  const Box everything{{-kInfinity, -kInfinity, -kInfinity}, {kInfinity, kInfinity, kInfinity}};
  EXPECT_TRUE(decode(in_memory(file), {.box = everything}).records == all);
  const Box far{{0, 0, 0}, {1, 1, 1}};
  EXPECT_EQ(decode(in_memory(file), {.box = far}).records, "");

  const size_t root = load<u64>(&file[429 + 40]);
  for (const std::string& damaged : {edited(file, root, u32{99}), edited(file, root + 16, u64{5}),
                                     edited(file, 429 + 24, kNaN), edited(file, 429 + 48, u64{32})}) {
    const Decoded decoded = decode(in_memory(damaged), {.box = far});
    EXPECT_TRUE(decoded.records == all);
    EXPECT_TRUE(mentions(join(decoded.warnings), "COPC hierarchy"));
  }
}

/// A symbol model and its decoder, as plainly as the format defines them.
class PlainDecoder {
 public:
  PlainDecoder(std::string_view bytes, u32 symbols, u32 most_counts)
      : bytes_(bytes), counts_(symbols, 1), period_((symbols + 6) / 2), most_counts_(most_counts) {
    for (int i = 0; i < 4; ++i) take_byte();
    make_table();
  }

  u32 read() {
    const u32 unit = length_ >> 15;
    u32 symbol = 0;
    while (symbol + 1 < counts_.size() && unit * table_[symbol + 1] <= value_) ++symbol;
    value_ -= unit * table_[symbol];
    length_ = (symbol + 1 < counts_.size() ? unit * table_[symbol + 1] : length_) - unit * table_[symbol];
    for (; length_ < 1U << 24; length_ *= 256) take_byte();
    ++counts_[symbol];
    if (++reads_ == period_) {
      if (total() > most_counts_) {
        for (u32& count : counts_) count = (count + 1) / 2;
      }
      make_table();
      period_ = std::min<u32>(5 * period_ / 4, 8 * (counts_.size() + 6));
      reads_ = 0;
    }
    return symbol;
  }

 private:
  u32 total() const { return std::accumulate(counts_.begin(), counts_.end(), 0U); }
  void take_byte() { value_ = value_ * 256 + static_cast<unsigned char>(bytes_.at(taken_++)); }
  void make_table() {
    table_.resize(counts_.size());
    std::exclusive_scan(counts_.begin(), counts_.end(), table_.begin(), 0U);
    const u32 scale = (1U << 31) / total();
    for (u32& threshold : table_) threshold = threshold * scale >> 16;
  }

  std::string_view bytes_;
  std::vector<u32> counts_;
  std::vector<u32> table_;
  u32 period_;
  u32 most_counts_;
  u32 reads_ = 0;
  size_t taken_ = 0;
  u32 value_ = 0;
  u32 length_ = UINT32_MAX;
};

/// Noise after a run of one byte, which teaches a model to favour its first or last symbol.
std::string noise(size_t run, char repeated) {
  Random random(1);
  std::string bytes(run, repeated);
  while (bytes.size() < 80'000) bytes += static_cast<char>(random.below(255));
  if (repeated != 0) bytes[3] = '\xFE';
  return bytes;
}

/// How many of `reads` symbols agree with those of the plain decoder.
template <u32 kCapacity>
size_t agreeing_reads(const std::string& bytes, u32 symbols, size_t reads, u32 most_counts = 32'768) {
  const laz::PaddedBytes padded(bytes);
  laz::Decoder decoder(padded, 0, padded.size());
  laz::SymbolModel<kCapacity> model;
  model.shrink_to(symbols);
  PlainDecoder plain(bytes, symbols, most_counts);
  for (size_t i = 0; i < reads; ++i) {
    if (model.read(decoder) != plain.read()) return i;
  }
  return reads;
}

TEST(Laz, SymbolModelsAgreeWithAPlainDecoder) {
  for (const std::string& bytes : {noise(0, 0), noise(40, 0), noise(40, '\xFF')}) {
    EXPECT_EQ(agreeing_reads<3>(bytes, 3, 40'000), 40'000U);
    EXPECT_EQ(agreeing_reads<33>(bytes, 33, 40'000), 40'000U);
    EXPECT_EQ(agreeing_reads<256>(bytes, 2, 40'000), 40'000U);
    EXPECT_EQ(agreeing_reads<516>(bytes, 516, 5'000), 5'000U);
  }
}

TEST(Laz, CountsAreHalvedOnlyAbove32768) {
  // A sum of exactly the limit is rare. These reads meet one, as a decoder that halves "at least" shows.
  constexpr size_t kReads = 60'000;
  EXPECT_EQ(agreeing_reads<39>(noise(0, 0), 39, kReads), kReads);
  EXPECT_LT(agreeing_reads<39>(noise(0, 0), 39, kReads, 32'767), kReads);
}

TEST(Laz, TheRunningMedianDropsFromAlternateEnds) {
  laz::RunningMedian median;
  std::vector<int> predictions;
  for (const int value : {5, 7, 9, -3, 2, 2, 8, 8}) {
    median.add(value);
    predictions.push_back(median.prediction());
  }
  EXPECT_EQ(predictions, (std::vector{0, 0, 5, 5, 2, 2, 2, 5}));
}

std::string field_of(const Decoded& decoded, laz::Field field) {
  std::string bytes;
  for (size_t place = field.offset; place < decoded.records.size(); place += decoded.record_length)
    bytes.append(decoded.records, place, field.size);
  return bytes;
}

TEST(Laz, EachFieldDecodesWithoutTheOtherLayers) {
  const std::string file = bytes_of(made("f10_v3_channels.laz"));
  const Decoded all = decode(in_memory(file));
  for (const laz::Field field : std::initializer_list<laz::Field>{{8, 4},
                                                                  {12, 2},
                                                                  {15, 1},
                                                                  {16, 1},
                                                                  {17, 1},
                                                                  {18, 2},
                                                                  {20, 2},
                                                                  {22, 8},
                                                                  {32, 2},
                                                                  {36, 2},
                                                                  {39, 8},
                                                                  {all.record_length - 1, 1}}) {
    const Decoded part = decode(in_memory(file), {.fields = {field}});
    for (const laz::Field kept : {field, {0, 8}, {14, 1}})
      EXPECT_TRUE(field_of(part, kept) == field_of(all, kept)) << field.offset;
    EXPECT_FALSE(part.records == all.records);
  }
}

TEST(Laz, DamageInASkippedLayerDoesNoHarm) {
  const std::string file = bytes_of(made("f7_v3_channels.laz"));
  const Decoded all = decode(in_memory(file));
  const std::string damaged = edited(file, all.chunks[0].position + all.chunks[0].length - 100, u64{0});
  EXPECT_TRUE(mentions(decoding_error(in_memory(damaged)), "chunk 1,"));
  EXPECT_TRUE(field_of(decode(in_memory(damaged), {.fields = {{8, 4}}}), {0, 12}) == field_of(all, {0, 12}));
}

constexpr std::array kKinds{"f1_v2.laz", "f6_v3_channels.laz", "f8_v3_variable.laz", "f1_v2_variable.laz"};

TEST(Laz, RangesOfChunksAddUpToTheFile) {
  for (const char* name : kKinds) {
    const std::string file = bytes_of(made(name));
    const Decoded all = decode(in_memory(file));
    ASSERT_GE(all.chunks.size(), 2U) << name;
    for (const auto open : {in_memory, as_stream}) {
      with_threads(3, [&] {
        const std::string head = decode(open(file), {.end_chunk = 1}).records;
        EXPECT_EQ(head.size(), all.chunks[0].points * all.record_length);
        EXPECT_TRUE(head + decode(open(file), {.first_chunk = 1}).records == all.records) << name;
      });
    }
  }
}

TEST(Laz, TheTablesPositionMayStandAtTheEnd) {
  const std::string file = bytes_of(made("f1_v2_variable.laz"));
  const Decoded moved =
      decode(in_memory(edited(file, points_start(file), UINT64_MAX) + file.substr(points_start(file), 8)));
  EXPECT_TRUE(moved.records == decode(in_memory(file)).records);
  EXPECT_TRUE(moved.warnings.empty());
}

TEST(Laz, AMissingOrDamagedTableIsDoneWithoutIfPossible) {
  for (const std::string name : kKinds) {
    const std::string file = bytes_of(made(name));
    const std::string records = decode(in_memory(file)).records;
    const size_t start = points_start(file);
    const size_t table = load<u64>(&file[start]);
    for (const std::string& damaged :
         {edited(file, start, u64{start}), file.substr(0, table), edited(file, table + 4, UINT32_MAX),
          edited(file, table + 8, u32{12345})}) {
      if (name == "f1_v2_variable.laz") {
        EXPECT_TRUE(mentions(decoding_error(in_memory(damaged)), "chunk table"));
        continue;
      }
      const Decoded decoded = decode(in_memory(damaged));
      EXPECT_TRUE(decoded.records == records) << name;
      EXPECT_TRUE(mentions(join(decoded.warnings), "chunk table"));
    }
  }
}

TEST(Laz, AnErrorNamesTheDamagedChunk) {
  for (const std::string name : kKinds) {
    const std::string file = bytes_of(made(name));
    const std::vector<laz::Chunk> chunks = decode(in_memory(file)).chunks;
    const auto longest = std::ranges::max_element(chunks.begin() + 1, chunks.end(), {}, &laz::Chunk::length);
    const laz::Chunk chunk = *longest;
    const auto number = longest - chunks.begin() + 1;
    const std::string place = fmt::format("chunk {}, at byte {},", number, chunk.position);
    EXPECT_TRUE(mentions(decoding_error(in_memory(edited(file, chunk.position + 300, u64{0}))), place)) << name;
    if (name == "f1_v2_variable.laz") continue;
    for (const size_t kept : {u64{5}, chunk.length / 2, chunk.length - 1}) {
      for (const auto open : {in_memory, as_stream})
        EXPECT_TRUE(mentions(decoding_error(open(file.substr(0, chunk.position + kept))), place)) << name;
    }
  }
}

TEST(Laz, AStreamMustEndAtItsTable) {
  // Two points fewer upset no code, so only the place where decoding stops can tell.
  const std::string file = bytes_of(made("f1_v2.laz"));
  const std::string shortened = edited(file, 247, load<u64>(&file[247]) - 2);
  EXPECT_TRUE(mentions(decoding_error(as_stream(shortened)), "does not end at the chunk table"));
}

TEST(Laz, FalseCountsAreErrorsAndCostNoMemory) {
  const std::string old = bytes_of(made("f0_v2.laz"));
  const std::string modern = bytes_of(made("f6_v3_channels.laz"));
  for (const std::string& damaged :
       {edited(old, 247, u64{UINT32_MAX}),
        edited(edited(old, 247, u64{UINT32_MAX}), compression_record(old) + 12, ~u32{1}),
        edited(modern, 247, UINT64_MAX), edited(old, 105, std::uint16_t{60'000}), edited(old, 104, '\x8B'),
        edited(old, compression_record(old) + 32, std::uint16_t{9})}) {
    EXPECT_TRUE(mentions(decoding_error(in_memory(damaged)), "damaged"));
  }
}

TEST(Laz, AFileWithoutPointsIsEmpty) {
  const std::string file = bytes_of(made("f0_v2.laz"));
  const size_t start = points_start(file);
  const std::string empty =
      edited(edited(edited(file, 107, u32{0}).substr(0, start) + std::string(16, '\0'), 247, u64{0}), start,
             u64{start + 8});
  const Decoded decoded = decode(in_memory(empty));
  EXPECT_EQ(decoded.records, "");
  EXPECT_TRUE(decoded.warnings.empty());
}

TEST(Laz, AChunkLargerThanABatchComesInParts) {
  // A stream of zeros gives the first symbol of every model, so each point repeats the one before. A dry run
  // of the same reads tells how long the stream must be.
  const std::string file = bytes_of(made("f6_v3_channels.laz"));
  const size_t start = points_start(file);
  const size_t length = load<std::uint16_t>(&file[105]);
  const u32 points = (17 << 20) / length;
  const laz::PaddedBytes zeros(std::string(10'000, '\0'));
  laz::Decoder decoder(zeros, 0, zeros.size());
  const auto coordinates = std::make_unique<laz::CoordinateCoder>(0);
  laz::SymbolModel<128> changes;
  for (u32 i = 1, x = 0, y = 0; i < points; ++i) {
    changes.read(decoder);
    coordinates->step(decoder, 0, 0, x, y);
  }
  const std::string first = file.substr(start + 8, length);
  std::string huge =
      edited(edited(file, 247, u64{points}), compression_record(file) + 12, points).substr(0, start + 8) +
      first;
  append_number(huge, points, std::endian::little);
  append_number(huge, static_cast<u32>(decoder.taken()), std::endian::little);
  huge.append(4 * (8 + length - 30) + decoder.taken(), '\0');
  const std::string records = decode(in_memory(huge)).records;
  ASSERT_EQ(records.size(), points * length);
  EXPECT_TRUE(records.starts_with(first));
  EXPECT_EQ(std::memcmp(records.data(), &records[length], records.size() - length), 0);
}

TEST(Laz, OldItemsGoToAToolAndAreRefusedWithoutOne) {
  const std::string file = bytes_of(made("f0_v2.laz"));
  const std::string old = edited(file, compression_record(file) + 38, std::uint16_t{1});
  const ScratchFolder folder(temporary_folder());
  const auto unpack = [&] {
    Input input = in_memory(old);
    EXPECT_TRUE(needs_laz_tool(input));
    EXPECT_EQ(bytes_of(unpack_laz(input, folder)), "unpacked");
  };
  const std::string path = std::getenv("PATH");
  setenv("PATH", folder.path().c_str(), 1);
  const std::string refusal = error_of(unpack);
  write_file(folder.file("laszip64"), "#!/bin/sh\nprintf unpacked > \"$4\"\n");
  std::filesystem::permissions(folder.file("laszip64"), std::filesystem::perms::owner_all);
  EXPECT_EQ(error_of(unpack), "");
  setenv("PATH", path.c_str(), 1);
  EXPECT_TRUE(mentions(refusal, "early version 1 of item type 6"));
  EXPECT_TRUE(mentions(refusal, "pdal translate"));
}

}  // namespace
}  // namespace grid::test
