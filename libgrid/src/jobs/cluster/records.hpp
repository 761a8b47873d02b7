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
  size_t channels = 0;          ///< Of the spills: the values, and the columns that options name.
  Words words;
  std::vector<BoundedValue> bounds;
  std::vector<std::array<Vec, 3>> triangles;
  std::unordered_set<double> class_words;
  std::vector<ExtraColumn::Holds> holds;  ///< What the first file shows each of the extra columns to hold.
};

/// The points of the ground, for `--above ground`.
struct GroundPoints {
  Spill spill;
  std::string crs;
};

/// All that is needed to read a store's sites. It has no segments if there are none.
struct StoredSites {
  std::vector<std::string> segments;
  size_t channels = 0;
  bool has_errors = false;
  StoreOutline outline;
};

/// With the settled recipe and the summaries of its leaves, planning again reads next to nothing.
struct PlannedSet {
  std::vector<size_t> channels;
  StoredSites sites;
  std::string recipe;
  std::vector<Summaries> summaries;
};

struct Schedule {
  RunReport report;
  GridSpec spec;
  // Of the dataset:
  StoredSites sites;
  std::vector<StoredSites> variables;
  std::vector<RowChoice> choices;
  std::vector<std::string> value_names;
  Steps steps;
  Coding coding;
  std::vector<bool> class_covariates;
  std::string covariates;  ///< Their ranges, as a `Record`.

  std::vector<Outlier> outliers;
  std::vector<Layer> layers;
  std::vector<PlannedSet> sets;
  std::vector<std::pair<std::vector<std::string>, std::string>> models;  ///< As in `Design`.
  std::vector<Window> blocks;
};

/// What a block's values were, and what they were made from.
struct Tally {
  OutputReport output;
  std::string covariates;
};

/// Both throw DataError; saving is atomic.
template <class Record>
void save_record(const std::string& path, const Record& record);
template <class Record>
Record load_record(const std::string& path);

}  // namespace grid
