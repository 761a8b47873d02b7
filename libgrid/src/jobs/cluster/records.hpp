/// What the steps of a cluster job leave for each other. Scratch data: only the version that wrote them reads
/// them.
#pragma once

#include "engine/blocks.hpp"
#include "engine/store/disk_sort.hpp"

namespace grid {

/// Of one part of the input, or of all together.
struct Survey {
  RunReport report;
  Extent extent;
  std::string crs;  ///< WKT, like the next.
  std::string source_crs;
  Heights heights;
  Outskirts outskirts;
  std::vector<GridSpec> input_grid;  ///< One or none.
  std::vector<Spill> spills;
  std::vector<std::uint64_t> splitters;
  size_t bucket_size = 0;
  bool continues_file = false;  ///< The part before it is of the same file.
};

/// With the method's settled options and its record, planning again reads next to nothing.
struct PlannedGroup {
  std::vector<size_t> channels;
  Options::Entries method;
  bool extends = false;
  std::vector<std::vector<std::uint8_t>> record;
  std::vector<ErrorModel> errors;
  StoreOutline sites;
};

struct Schedule {
  RunReport report;
  GridSpec spec;
  std::vector<PlannedGroup> groups;
  std::vector<Window> blocks;
  StoreOutline sites;
};

/// Both throw DataError; saving is atomic.
template <class Record>
void save_record(const std::string& path, const Record& record);
template <class Record>
Record load_record(const std::string& path);

}  // namespace grid
