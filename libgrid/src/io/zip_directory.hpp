/// GDAL unpacks a zip archive's members without testing their checksums, so those are read here.
#pragma once

#include <cstdint>
#include <functional>
#include <set>
#include <string>

namespace grid {

/// The length and the CRC-32 of each member. Names are left out, since GDAL respells them.
using ZipChecksums = std::set<std::pair<std::uint64_t, std::uint32_t>>;

/// `read(offset, count)` gives bytes of the archive, which has `size`. Throws DataError if it has no directory.
ZipChecksums read_zip_checksums(const std::function<std::string(std::uint64_t, size_t)>& read,
                                std::uint64_t size, const std::string& file);

}  // namespace grid
