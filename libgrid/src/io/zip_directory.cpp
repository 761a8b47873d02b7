#include "io/zip_directory.hpp"

#include "io/bytes.hpp"

namespace grid {
namespace {

constexpr auto kZipOrder = std::endian::little;

/// From the Zip64 field, which a member of 4 GB or more has among its extra ones.
std::uint64_t wide_length(const ByteReader& extras) {
  for (size_t place = 0; place + 4 <= extras.size(); place += 4 + extras.get<std::uint16_t>(place + 2)) {
    if (extras.get<std::uint16_t>(place) == 1) return extras.get<std::uint64_t>(place + 4);
  }
  return UINT32_MAX;
}

}  // namespace

ZipChecksums read_zip_checksums(const std::function<std::string(std::uint64_t, size_t)>& read,
                                std::uint64_t size, const std::string& file) {
  constexpr size_t kEndRecord = 22;
  constexpr size_t kLocator = 20;
  constexpr size_t kEntry = 46;
  const std::uint64_t tail_start = size - std::min<std::uint64_t>(size, kLocator + kEndRecord + UINT16_MAX);
  const std::string tail = read(tail_start, size - tail_start);
  const size_t end = tail.rfind("PK\x05\x06");
  if (end == std::string::npos) fail("{}: the archive has no directory; the file is cut short", file);
  const ByteReader record(tail, kZipOrder, file);
  std::uint64_t length = record.get<std::uint32_t>(end + 12);
  std::uint64_t start = record.get<std::uint32_t>(end + 16);
  if (end >= kLocator && record.bytes(end - kLocator, 4) == "PK\x06\x07") {
    const std::string wide = read(std::min(record.get<std::uint64_t>(end - kLocator + 8), size), 56);
    length = ByteReader(wide, kZipOrder, file).get<std::uint64_t>(40);
    start = ByteReader(wide, kZipOrder, file).get<std::uint64_t>(48);
  }
  if (start > size || length > size - start) fail("{}: the archive's directory is damaged", file);
  const std::string bytes = read(start, length);
  const ByteReader directory(bytes, kZipOrder, file);
  ZipChecksums checksums;
  for (size_t place = 0; place + kEntry <= bytes.size() && directory.bytes(place, 4) == "PK\x01\x02";) {
    const size_t name = directory.get<std::uint16_t>(place + 28);
    const size_t extras = directory.get<std::uint16_t>(place + 30);
    std::uint64_t unpacked = directory.get<std::uint32_t>(place + 24);
    if (unpacked == UINT32_MAX)
      unpacked = wide_length({directory.bytes(place + kEntry + name, extras), kZipOrder, file});
    checksums.emplace(unpacked, directory.get<std::uint32_t>(place + 16));
    place += kEntry + name + extras + directory.get<std::uint16_t>(place + 32);
  }
  return checksums;
}

}  // namespace grid
