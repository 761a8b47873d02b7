#include "io/netcdf/classic.hpp"

#include "io/bytes.hpp"

namespace grid {
namespace {

std::uint64_t saturating_sum(std::uint64_t a, std::uint64_t b) {
  return a + std::min(b, UINT64_MAX - a);
}

std::uint64_t padded(std::uint64_t bytes) {
  return saturating_sum(bytes, 3) / 4 * 4;
}

class HeaderReader {
 public:
  HeaderReader(Input& input, int version) : input_(input), version_(version) {}

  std::uint64_t needed_length() {
    std::uint64_t records = count();
    if (records == (version_ == 5 ? UINT64_MAX : UINT32_MAX)) records = 0;  // it was written as a stream
    std::vector<std::uint64_t> lengths;
    for (std::uint64_t left = list(); left > 0; --left) {
      skip(count());
      lengths.push_back(count());
    }
    skip_attributes();
    std::uint64_t end = 0;
    std::uint64_t first_record_end = 0;
    std::vector<std::uint64_t> slabs;
    for (std::uint64_t left = list(); left > 0; --left) {
      skip(count());
      std::uint64_t bytes = 1;
      bool in_records = false;
      for (std::uint64_t rank = count(); rank > 0; --rank) {
        const std::uint64_t dimension = count();
        if (dimension >= lengths.size()) fail("{}: its netCDF header is damaged", input_.name());
        in_records = in_records || lengths[dimension] == 0;
        bytes = saturating_product(bytes, std::max<std::uint64_t>(lengths[dimension], 1));
      }
      skip_attributes();
      bytes = saturating_product(bytes, type_size());
      count();
      std::uint64_t& own_end = in_records ? first_record_end : end;
      own_end = std::max(own_end, saturating_sum(number(version_ > 1), bytes));
      if (in_records) slabs.push_back(bytes);
    }
    if (records == 0 || slabs.empty()) return end;
    std::uint64_t record = 0;
    for (const std::uint64_t slab : slabs)
      record = saturating_sum(record, slabs.size() == 1 ? slab : padded(slab));
    return std::max(end, saturating_sum(first_record_end, saturating_product(records - 1, record)));
  }

 private:
  std::uint64_t number(bool wide) {
    const std::string bytes = input_.read_exactly(wide ? 8 : 4, "its netCDF header");
    const ByteReader reader(bytes, std::endian::big, input_.name());
    return wide ? reader.get<std::uint64_t>(0) : reader.get<std::uint32_t>(0);
  }
  std::uint64_t count() { return number(version_ == 5); }
  /// The length of the list that begins here.
  std::uint64_t list() {
    number(false);
    return count();
  }
  void skip(std::uint64_t bytes) { input_.read_exactly(padded(bytes), "its netCDF header"); }

  std::uint64_t type_size() {
    constexpr std::array<std::uint64_t, 11> kSizes{1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    const std::uint64_t type = number(false);
    if (type < 1 || type > kSizes.size()) fail("{}: its netCDF header is damaged", input_.name());
    return kSizes[type - 1];
  }

  void skip_attributes() {
    for (std::uint64_t left = list(); left > 0; --left) {
      skip(count());
      const std::uint64_t size = type_size();
      skip(saturating_product(size, count()));
    }
  }

  Input& input_;
  int version_;
};

}  // namespace

std::uint64_t require_whole_netcdf(Input input) {
  const std::string mark = input.read(4);
  if (!input.size() || (mark != "CDF\x01" && mark != "CDF\x02" && mark != "CDF\x05")) return 0;
  const std::uint64_t needed = HeaderReader(input, mark[3]).needed_length();
  if (*input.size() < needed) {
    fail("{}: it has {} bytes, but its header promises {}; the file is cut short", input.name(),
         grouped(*input.size()), grouped(needed));
  }
  return needed;
}

void require_whole_netcdf(const std::string& path) {
  require_whole_netcdf(Input::open_raw(path));
}

}  // namespace grid
