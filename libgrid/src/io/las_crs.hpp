#pragma once

#include "io/table.hpp"

namespace grid {

/// The contents of a LAS file's records on its coordinate system.
struct ProjectionRecords {
  std::string wkt;
  std::string keys;
  std::string doubles;
  std::string ascii;
};

/// Sets the schema's system and heights, and warns of what is wrong with them. `greatest_x` tells degrees from
/// metres where the keys disagree.
void read_las_crs(const ProjectionRecords& records, bool prefers_wkt, double greatest_x,
                  const std::string& file, Schema& schema);

}  // namespace grid
